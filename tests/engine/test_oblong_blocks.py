"""On oblong blocks, the shorter side sets the scale at which drawn polygons are judged."""

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import Polygon, box

import minecut_qgis as minecut
from support.frames import polygons


@pytest.fixture(params=["long in y", "long in x"])
def scored(request):
    """Scores polygons on blocks of 4 by 16 m that cover 64 by 64 m, or on the mirror image of both."""
    axes = [0, 1] if request.param == "long in y" else [1, 0]
    centres = (np.indices((16, 4)).reshape(2, -1).T + 0.5) * [4, 16]
    blocks = pd.DataFrame(centres[:, axes], columns=["x", "y"]).assign(tonnes=100.0 + 7 * np.arange(64))

    def score(*shapes, **settings):
        cuts = polygons(*shapely.transform(shapes, lambda points: points[:, axes]))
        return minecut.score(blocks, cuts=cuts, tonnage_field="tonnes", **settings)

    return score


@pytest.mark.parametrize(
    ("width", "settings", "broken"),
    [(4.5, {}, None), (3.5, {}, "thin"), (8.5, {"min_width": 2}, None), (7.5, {"min_width": 2}, "thin")],
)
def test_the_mining_width_is_counted_in_shorter_sides(scored, width, settings, broken):
    assert scored(box(1, 1, 1 + width, 60), **settings).output.broken[0] == broken


@pytest.mark.parametrize(("depth", "broken"), [(0.8, None), (1.5, "corners")])
def test_a_bend_is_a_corner_from_a_quarter_of_the_shorter_side(scored, depth, broken):
    bent = Polygon([(5, 5), (15, 5 - depth), (25, 5), (25, 45), (5, 45)])
    assert scored(bent, max_corners=4).output.broken[0] == broken


@pytest.mark.parametrize(("depth", "broken"), [(0.8, None), (3, "sharp")])
def test_so_is_a_notch(scored, depth, broken):
    notched = Polygon([(5, 5), (19.8, 5), (20, 5 + depth), (20.2, 5), (45, 5), (45, 45), (5, 45)])
    assert scored(notched).output.broken[0] == broken


@pytest.mark.parametrize(("apart", "broken"), [(1.5, "gap"), (3, None)])
def test_an_open_slot_is_a_gap_up_to_half_of_the_shorter_side(scored, apart, broken):
    assert scored(box(1, 1, 30, 60), box(30 + apart, 1, 60, 60)).output_summary.broken[0] == broken
