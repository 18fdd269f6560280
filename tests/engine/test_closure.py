"""The pseudoflow, against OR-Tools' maximum flow."""

import numpy as np
import pandas as pd
import pytest
from ortools.graph.python.max_flow import SimpleMaxFlow
from scipy.ndimage import gaussian_filter

import minecut_qgis as minecut
from minecut_qgis.model.arcs import Needs
from minecut_qgis.scheduling.closure import best_closure
from support.data import public


def smallest_best(weights, arcs):
    network, source, sink = SimpleMaxFlow(), len(weights), len(weights) + 1
    nodes, pays = np.arange(len(weights)), weights > 0
    network.add_arcs_with_capacity(np.where(pays, source, nodes), np.where(pays, nodes, sink), abs(weights))
    network.add_arcs_with_capacity(*arcs.T, np.full(len(arcs), 2**50))
    network.add_arc_with_capacity(source, sink, 0)
    assert network.solve(source, sink) == network.OPTIMAL
    return np.isin(nodes, network.get_source_side_min_cut())


def test_any_graph_with_rings_ties_and_absent_nodes():
    rng = np.random.default_rng(0)
    for _ in range(400):
        count = rng.integers(1, 120)
        weights, arcs = rng.integers(-4, 5, count), rng.integers(count, size=(rng.integers(3 * count), 2))
        among = rng.random(count) < rng.choice([0.7, 1])
        expected = smallest_best(weights * among, arcs[among[arcs].all(axis=1)])
        assert (best_closure(weights.astype(float), Needs.of(arcs, count), among) == expected).all()


@pytest.mark.parametrize("seed", range(6))
def test_random_pits_under_a_hill_with_sectors_and_domains(seed):
    rng, (x, y, z) = np.random.default_rng(seed), np.indices((16, 14, 8)).reshape(3, -1)
    ore = gaussian_filter(rng.normal(size=(16, 14, 8)), 1.2).ravel()
    blocks = pd.DataFrame({"x": 10 * x, "y": 15 * y, "z": 12 * z, "v": np.where(ore > 0.08, 100 * ore, -2).astype(int)})
    blocks["wall"] = np.where(x > 9, rng.integers(35, 65), np.nan)
    blocks = blocks[z <= 4 + x // 4 + rng.integers(2, size=len(x))]
    slopes = {0: rng.integers(35, 65), 200: rng.integers(35, 65)}
    east, north, up = (axis[None, :] - axis[:, None] for axis in blocks[[*"xyz"]].to_numpy().T)
    angle = np.interp(np.degrees(np.arctan2(east, north)), [*slopes], [*slopes.values()], period=360)
    angle = np.where(np.isnan(own := blocks.wall.to_numpy()[:, None]), angle, own)
    holds = (up > 0) & (up <= 3 * 12) & (np.hypot(east, north) * np.tan(np.radians(angle)) <= up + 1e-6)
    given = {"slopes": f"0={slopes[0]}, 200={slopes[200]}", "slope_field": "wall", "slope_benches": 3}
    pit = minecut.ultimate_pit(blocks, value_fields=["v"], **given)
    assert 0 < pit.blocks < len(blocks)
    assert (pit.output_blocks.in_pit == smallest_best(blocks.v.to_numpy(), np.argwhere(holds))).all()
    assert pit.output.is_valid.all()
    assert (pit.output.area / 150).tolist() == pytest.approx(pit.output.blocks.tolist())


def test_bauxite():
    z, y, x = 10 * np.indices((26, 120, 120)).reshape(3, -1)
    blocks = pd.DataFrame({"x": x, "y": y, "z": z, "v": np.loadtxt(public("schedules/bauxite.dat"))})
    assert minecut.ultimate_pit(blocks, value_fields=["v"]).value == 28_416_592
