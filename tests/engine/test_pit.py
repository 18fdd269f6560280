"""Ultimate pit."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import minecut_qgis as minecut
from support.data import NEWMAN_VALUES, public
from support.frames import QUICK, VALUES, Log, deposit
from support.schedules import held_by, section


@pytest.mark.parametrize("seed", range(8))
def test_the_pit_is_the_best_of_all(seed):
    blocks, rng = section(5, 3, seed), np.random.default_rng(seed)
    blocks.loc[rng.integers(15), VALUES] = [-1e14, np.nan][seed % 2]
    blocks[VALUES] *= 10.0 ** rng.integers(-9, 1)
    best, above = blocks[VALUES].max(axis=1).fillna(-1e300).to_numpy(), held_by(blocks)
    sets = np.array(list(itertools.product([False, True], repeat=15)))
    is_closed = ~((sets @ above) & ~sets).any(axis=1)
    pit = minecut.ultimate_pit(blocks, value_fields=VALUES)
    assert pit.value == pytest.approx((sets[is_closed] @ best).max(), rel=1e-12, abs=0)
    assert best[pit.output_blocks.in_pit == 1].sum() == pytest.approx(pit.value, rel=1e-12, abs=0)


@pytest.fixture(scope="module")
def blocks():
    return deposit(16, 4, pit=False)


def test_the_pit_serves_as_a_boundary_and_as_a_zone(blocks):
    pit = minecut.ultimate_pit(blocks, value_fields=VALUES, tonnage_field="tonnes")
    is_in = pit.output_blocks.in_pit == 1
    assert 0 < pit.blocks == is_in.sum() == pit.output.blocks.sum() < len(blocks)
    assert (pit.output.value.sum(), pit.output.tonnes.sum()) == pytest.approx((pit.value, blocks.tonnes[is_in].sum()))
    quick = QUICK | {"effort": 0.01}
    bounded = minecut.cluster(blocks, boundary=pit.output, **quick).output_blocks
    assert ((bounded.cut_note != "outside the boundary").fillna(True) == is_in).all()
    zoned = minecut.cluster(pit.output_blocks, zone_field="in_pit", **quick).output_blocks
    assert zoned.groupby("cut_id").in_pit.nunique().max() == 1


def test_ground_outside_the_boundary_stays_and_holds_down(blocks):
    edge = blocks.x.median()
    lease = gpd.GeoDataFrame(geometry=[shapely.box(edge, -1e8, 1e8, 1e8)])
    is_in = minecut.ultimate_pit(blocks, value_fields=VALUES, boundary=lease).output_blocks.in_pit == 1
    assert is_in.any()
    assert (blocks.x - (blocks.z.max() - blocks.z) > edge)[is_in].all()


def test_air_holds_nothing_down():
    blocks = pd.DataFrame({"x": [0, 10] * 2, "y": 0, "z": [0, 0, 10, 10], "t": [1, 1, 0, 0], "v": [5, 5, None, None]})
    assert minecut.ultimate_pit(blocks, value_fields=["v"], tonnage_field="t").value == 10


def test_a_pit_may_be_empty(blocks):
    pit = minecut.ultimate_pit(blocks, value_fields=["val_waste"], feedback=(log := Log()))
    assert (pit.value, len(pit.output), len(pit.output_blocks)) == (0, 0, len(blocks))
    assert log.warned("Nothing is worth mining")


def test_a_bench_number_is_no_height(blocks):
    with pytest.raises(minecut.MineCutError, match="BENCH_HEIGHT"):
        minecut.ultimate_pit(blocks.assign(z=blocks.z.rank(method="dense")), value_fields=VALUES)


FOUR = pd.DataFrame({"id": [40, 30, 20, 10], "x": [0, 10] * 2, "y": 0, "z": [0, 0, 10, 10], "v": [5, 5, -1, -7]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_precedence_file_replaces_the_slope(tmp_path, encoding):
    (path := tmp_path / "a.prec").write_text("% by id\n10 0\n20 0\n30 1 10\n40 1 20\n", encoding)
    pit = minecut.ultimate_pit(FOUR, value_fields=["v"], precedence_file=path)
    assert (pit.value, list(pit.output_blocks.in_pit)) == (4, [1, 0, 1, 0])


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("40 2 20", {}, "Line 1"),
        ("10 0\nid n", {}, "Line 2"),
        ("", {}, "lists no block"),
        ("40 1 7", {}, "names block 7"),
        ("40 1 20\n20 1 40", {}, "holds itself down"),
        ("10 0", {"id_field": "x"}, "different number"),
        ("10 0", {"slope_angle": 50}, "SLOPE_ANGLE"),
    ],
)
def test_a_bad_precedence_file_is_refused(tmp_path, text, settings, cause):
    (path := tmp_path / "a.prec").write_text(text)
    with pytest.raises(minecut.MineCutError, match=cause):
        minecut.ultimate_pit(FOUR, value_fields=["v"], precedence_file=path, **settings)


def test_minelibs_pits():
    newman = minecut.ultimate_pit(
        public("newman1.csv"), value_fields=NEWMAN_VALUES, precedence_file=public("schedules/newman1.prec")
    )
    kd = minecut.ultimate_pit(public("schedules/kd_metres.csv"), value_fields=NEWMAN_VALUES)
    blocks = pd.read_csv(public("mclaughlin_limit.blocks"), sep=" ", usecols=[1, 2, 3, 4], names=[*"xyz", "value"])
    mclaughlin = minecut.ultimate_pit(blocks * [25, 25, 20, 1], value_fields=["value"])
    assert [round(pit.value) for pit in (newman, kd, mclaughlin)] == [26_086_899, 652_195_037, 1_495_726_474]


def test_a_contour_has_its_islands_and_its_parts_that_touch_at_a_corner():
    rng, (x, y) = np.random.default_rng(0), np.indices((14, 14)).reshape(2, -1) - 7
    blocks = pd.DataFrame({"x": 10 * x, "y": 10 * y, "v": rng.choice([-1, 1, 1], len(x))})
    (shape,) = minecut.ultimate_pit(blocks, value_fields=["v"]).output.geometry
    ore = blocks[blocks.v > 0]
    assert shape.is_valid
    assert shape.equals(shapely.union_all(shapely.box(ore.x - 5, ore.y - 5, ore.x + 5, ore.y + 5)))
