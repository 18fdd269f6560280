"""The slope's cone, against a list of every pair of blocks."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import minecut_qgis as minecut
from support.data import public
from support.frames import QUICK, Log, deposit


def box(columns, rows, elevations, dx=10, dy=10):
    cells = itertools.product(range(0, columns * dx, dx), range(0, rows * dy, dy), elevations)
    return pd.DataFrame(cells, columns=["x", "y", "z"]).assign(cut_id=None)


def arcs_of(blocks, **settings):
    """As a matrix over the rows, each of which is a unit."""
    result = minecut.cut_precedence(blocks, **settings)
    rows = blocks.reset_index(drop=True).reset_index().astype(dict.fromkeys("xyz", float))
    units = result.output_units.round({"x": 6, "y": 6})
    row = units.merge(rows, left_on=["x", "y", "bench"], right_on=["x", "y", "z"])["index"].to_numpy()
    ends = (row[result.output.unit], row[result.output.pred_unit])
    return coo_array((np.ones(result.arcs, bool), ends), shape=(len(blocks),) * 2).tocsr()


def implied(arcs):
    return np.isfinite(shortest_path(arcs, unweighted=True)) & ~np.eye(arcs.shape[0], dtype=bool)


def cone(blocks, angle=45, benches=8):
    level = np.unique(blocks.z, return_inverse=True)[1]
    x, y, z, up = (axis[None, :] - axis[:, None] for axis in (*blocks[["x", "y", "z"]].to_numpy().T, level))
    return (up > 0) & (up <= benches) & (np.hypot(x, y) * np.tan(np.radians(angle)) <= z + 1e-6)


def is_fewest(arcs):
    return not (arcs.astype(int) @ implied(arcs))[arcs.toarray()].any()


@pytest.mark.parametrize(
    ("blocks", "angle", "benches"),
    [
        pytest.param(box(7, 7, range(0, 60, 10), 25, 25), 45, 8, id="low benches"),
        pytest.param(box(7, 7, range(0, 60, 10)), 45, 8, id="cubes"),
        pytest.param(box(8, 5, range(0, 150, 15), 20, 12), 52, 3, id="oblong blocks"),
        pytest.param(box(8, 7, range(0, 100, 10)).sample(frac=0.6, random_state=1), 45, 8, id="gaps"),
        pytest.param(box(8, 7, range(0, 80, 10)).sample(frac=0.7, random_state=2), 38, 2, id="gaps, short cone"),
        pytest.param(box(7, 7, [0, 10, 40, 50, 70]), 45, 1, id="missing benches"),
        pytest.param(box(7, 7, [107.5, 122.5, 135, 145]), 45, 8, id="benches of two heights"),
        pytest.param(box(3, 3, range(0, 40, 10)), 90, 8, id="vertical"),
    ],
)
def test_the_fewest_arcs_imply_the_cone(blocks, angle, benches):
    arcs = arcs_of(blocks, slope_angle=angle, slope_benches=benches)
    assert (implied(arcs) == implied(cone(blocks, angle, benches))).all()
    assert is_fewest(arcs)


def test_z_may_be_the_number_of_the_bench():
    blocks = box(7, 7, range(5), 20, 20)
    assert (implied(arcs_of(blocks, bench_height=15)) == cone(blocks.assign(z=15 * blocks.z))).all()


def test_cuts_inherit_the_cone_in_the_fewest_arcs():
    blocks = minecut.cluster(deposit(10, 5, pit=False), **QUICK | {"effort": 0.01}).output_blocks
    blocks = blocks.dropna(subset="cut_id")
    result, members = minecut.cut_precedence(blocks, slope_angle=62), pd.get_dummies(blocks.cut_id).to_numpy(int)
    ends = (result.output.unit, result.output.pred_unit)
    arcs = coo_array((np.ones(result.arcs, bool), ends), shape=(result.units,) * 2).tocsr()
    assert (implied(arcs) == implied(members.T @ cone(blocks, 62) @ members > 0)).all()
    assert is_fewest(arcs)


@pytest.mark.parametrize(
    ("blocks", "settings", "warning"),
    [
        (box(3, 3, [0, 10, 20], 25, 25), {"slope_benches": 2}, "walls are vertical"),
        (box(3, 3, [0, 10, 500]), {}, "Bench 500 is too far above bench 10"),
    ],
)
def test_a_slope_that_cannot_be_kept_is_named(blocks, settings, warning):
    minecut.cut_precedence(blocks, feedback=(log := Log()), **settings)
    assert log.warned(warning)


def test_kd_has_minelibs_precedence():
    blocks = pd.read_csv(public("schedules/kd_metres.csv"))
    lines = [list(map(int, line.split())) for line in public("schedules/kd.prec").read_text().splitlines()]
    published = {(block, above) for block, _, *needs in lines for above in needs}
    arcs = arcs_of(blocks.assign(cut_id=None))
    found = set(zip(*(ends.tolist() for ends in arcs.nonzero())))
    # MineLib chains the cone through the block halfway between these two, which the model lacks.
    assert (found - published, published - found) == ({(13476, 5950)}, set())
    assert cone(blocks.loc[[13476, 5950]])[0, 1]


def sectors(blocks, slopes, turn=0, benches=8):
    """The grid is turned anticlockwise by some degrees."""
    level = np.unique(blocks.z, return_inverse=True)[1]
    x, y, z, up = (axis[None, :] - axis[:, None] for axis in (*blocks[["x", "y", "z"]].to_numpy().T, level))
    angle = np.interp(np.degrees(np.arctan2(x, y)) - turn, list(slopes), list(slopes.values()), period=360)
    angle = np.where(np.isnan(own := blocks.get("wall", np.nan * blocks.x).to_numpy()[:, None]), angle, own)
    return (up > 0) & (up <= benches) & (np.hypot(x, y) * np.tan(np.radians(angle)) <= z + 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_slopes_by_azimuth_and_by_block_are_kept_in_the_fewest_arcs(seed):
    rng = np.random.default_rng(seed)
    blocks = box(8, 7, [0, 10, 20, 32, 44, 56], 10, 12).sample(frac=[1, 0.75][seed % 2], random_state=seed)
    slopes = dict(zip(rng.choice(360, 4, replace=False).tolist(), rng.integers(25, 75, 4).tolist()))
    settings = {"slopes": ", ".join(f"{azimuth}={angle}" for azimuth, angle in slopes.items()), "slope_benches": 4}
    if seed > 1:
        angles = rng.uniform(30, 70, len(blocks)) if seed > 3 else np.where(blocks.x + blocks.z > 60, 35, 60)
        blocks["wall"], settings["slope_field"] = np.where(rng.random(len(blocks)) < 0.2, np.nan, angles), "wall"
    arcs = arcs_of(blocks, **settings)
    assert (implied(arcs) == implied(sectors(blocks, slopes, benches=4))).all()
    assert is_fewest(arcs)


def test_a_flat_slope_has_a_long_pattern():
    blocks = box(15, 15, [0, 10, 20]).sample(frac=0.9, random_state=0)
    assert (implied(arcs_of(blocks, slope_angle=11)) == implied(cone(blocks, 11))).all()


def test_pits_far_apart_take_no_room_between_them():
    near = box(4, 4, [0, 10, 20])
    blocks = pd.concat([near, near.assign(x=near.x + 10**6, y=near.y + 10**6)])
    assert (implied(arcs_of(blocks, rotation=0, block_size_x=10, block_size_y=10)) == implied(cone(blocks))).all()


@pytest.mark.parametrize("turn", [0, 30, 120])
def test_an_azimuth_is_the_maps_and_names_the_wall(turn):
    blocks = box(15, 15, range(0, 40, 10)).assign(v=-1.0)
    blocks.loc[(blocks.x == 70) & (blocks.y == 70) & (blocks.z == 0), "v"] = 1000
    held = sectors(blocks, {0: 30, 90: 60, 180: 80}, turn)
    place = (blocks.x - 70 + 1j * (blocks.y - 70)).to_numpy() * np.exp(1j * np.radians(turn))
    on_the_map = blocks.assign(x=place.real, y=place.imag)
    pit = minecut.ultimate_pit(on_the_map, value_fields=["v"], slopes="0=30; 90 = 60°, 180:80").output_blocks
    assert (pit.in_pit == implied(held)[blocks.v.argmax()] | (blocks.v > 0)).all()
    assert pit.y[pit.in_pit == 1].max() > 40 > -2 * pit.y[pit.in_pit == 1].min()


def test_the_flattest_part_gives_a_block_its_angle_and_none_is_guessed_silently():
    blocks = box(5, 1, [0, 10]).assign(v=[-1, -1] * 2 + [9, -1] + [-1, -1] * 2, wall=-99.0, share=1.0)
    parts = pd.concat([blocks.drop(4), blocks.loc[[4, 4]].assign(wall=[80, 25], share=0.5, v=4.5)])
    settings = {"value_fields": ["v"], "slope_field": "wall", "duplicates": "merge", "feedback": (log := Log())}
    assert minecut.ultimate_pit(parts, **settings).blocks == 6
    assert log.warned("9 block(s) have no angle in 'wall', and take 45°")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"slopes": "42, 48"}, "cannot hold '42'"),
        ({"slopes": "0=42,5, 90=48"}, "cannot hold '5'"),
        ({"slopes": "42=0, 48=90"}, "cannot hold '42=0'"),
        ({"slopes": "0=42, 360=48"}, "two angles for azimuth 0"),
        ({"slopes": "0=42", "slope_angle": 50}, "take the place of SLOPE_ANGLE"),
        ({"slopes": "0=42", "pattern": "five"}, "follows no slope"),
        ({"slope_field": "ratio"}, "'ratio' holds 0.7"),
        ({"slope_field": "empty"}, "holds no angle"),
        ({"slope_field": "rock"}, "holds the text 'OX'"),
    ],
)
def test_a_slope_that_cannot_be_read_is_refused(settings, cause):
    with pytest.raises(minecut.MineCutError, match=cause):
        minecut.cut_precedence(box(3, 3, [0, 10]).assign(ratio=0.7, empty=np.nan, rock="OX"), **settings)
