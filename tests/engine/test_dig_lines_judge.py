"""The faults and corners of polygons whose answers are plain to see."""

import numpy as np
import pytest
import shapely

from minecut_qgis.lines.faults import corner_counts, shape_faults

SQUARE = shapely.box(0, 0, 30, 30)
CASES = {
    "square": (SQUARE, [], 4),
    "strip of the very width": (shapely.box(0, 0, 50, 9), [], 4),
    "narrower strip": (shapely.box(0, 0, 50, 8.5), ["thin"], 4),
    "dumbbell": (shapely.union_all([SQUARE, shapely.box(30, 10, 40, 15), shapely.box(40, 0, 70, 30)]), ["neck"], 12),
    "wedge": (shapely.Polygon([(0, 0), (80, 0), (80, 40)]), ["sharp"], 3),
    "notch": (SQUARE - shapely.Polygon([(14, 30), (15, 20), (16, 30)]), ["sharp"], 7),
    "wobble": (shapely.Polygon([(0, 0), (2, 0.5), (4, 0), (30, 0), (30, 30), (0, 30)]), [], 4),
    "ring": (SQUARE - shapely.box(12, 12, 18, 18), [], 8),
    "two parts": (SQUARE | shapely.box(40, 0, 70, 30), ["neck"], 8),
    "nothing": (shapely.Polygon(), ["thin"], 0),
}


@pytest.mark.parametrize("names", [list(CASES), []])
def test_faults_and_corners(names):
    polygons = np.array([CASES[name][0] for name in names], object)
    assert shape_faults(polygons, 9, 0.75) == [CASES[name][1] for name in names]
    assert corner_counts(polygons, 0.75).tolist() == [CASES[name][2] for name in names]
