"""What QGIS itself must do for cuts to be handed on: write their shapes, and tell the engine what they remember."""

from qgis.core import QgsGeometry

from support.qgis_runs import layer_of, rows, run

VALUED = {"VALUE_FIELDS": ["waste", "mill"], "TONNAGE_FIELD": "t", "EFFORT": 0.05}


def test_narrow_dig_lines_are_scheduled_under_their_own_width_and_keep_their_shapes_in_a_csv(tmp_path):
    places = [{"x": x + 5.0, "y": y + 5.0} for x in range(0, 40, 10) for y in range(0, 40, 10)]
    blocks = layer_of([place | {"t": 100.0, "waste": -1.0, "mill": 9.0} for place in places])
    strip = layer_of([{"id": 1}], "Polygon", lambda _: "Polygon((0 0, 7 0, 7 40, 0 40, 0 0))")
    lines = run("diglines", INPUT=blocks, BOUNDARY=strip, MINING_WIDTH=5, OUTPUT=tmp_path / "lines.gpkg", **VALUED)
    given = {"UNITS": "given", "CUTS": lines["OUTPUT"], "OUTPUT": tmp_path / "cuts.csv"}
    for _ in range(2):
        (cut,) = rows(run("schedulecuts", INPUT=blocks, **given, **VALUED)["OUTPUT"])
    assert not cut["broken"]
    assert round(QgsGeometry.fromWkt(cut["WKT"]).area(), 6) == 280
