"""Dig lines in blocks larger than a polygon, under a great effort, and in outlines of very many points."""

import numpy as np
import pytest
import shapely

import minecut_qgis as minecut
from minecut_qgis.lines import annealing
from minecut_qgis.lines.faults import room_counts
from minecut_qgis.lines.thinning import Thinned
from support.dig_lines import BLAST, LIMITS, assert_covers, bench, draw
from support.frames import Log


@pytest.mark.parametrize(("dx", "dy", "most"), [(30, 30, 80), (30, 30, 45), (12, 30, 80)])
def test_polygons_keep_a_most_tonnes_far_below_a_blocks(dx, dy, most):
    outline = shapely.box(0, 0, 60, 30)
    cuts = draw(bench(dx=dx, dy=dy), outline, mining_width=5, max_tonnes=most).output
    assert_covers(cuts, outline)
    assert cuts.tonnes.max() <= most and cuts.broken.isna().all()


def test_a_most_tonnes_in_another_unit_is_refused():
    with pytest.raises(minecut.MineCutError, match="more than 100 polygons"):
        draw(bench(dx=30, dy=30), mining_width=0.5, max_tonnes=2)


def test_a_stop_is_heard_in_the_middle_of_a_sweep():
    class CancelsInTheSecondSweep(Log):
        """Set from the third look after the first sweep, so that the second has begun and has no other region."""

        def __init__(self):
            super().__init__()
            self.cancelled, self.looks, self.is_drawing = self, 0, False

        def step(self, title):
            self.is_drawing = title.startswith("Drawing")

        def is_set(self):
            self.looks += self.is_drawing and bool(self.sweeps)
            return self.looks > 2

        @property
        def sweeps(self):
            return [share for share in self.shares if 0 < share < 0.1]

    log = CancelsInTheSecondSweep()
    result = draw(bench(), BLAST, effort=30, feedback=log, **LIMITS)
    assert (result.output_summary.stopped[0], max(log.sweeps)) == ("cancelled", pytest.approx(2 / 33))
    assert result.output.broken.isna().all()


def test_the_pauses_to_look_for_a_stop_change_nothing(monkeypatch):
    usual = draw(bench(), BLAST, **LIMITS).output
    monkeypatch.setattr(annealing, "STEPS_BETWEEN_CHECKS", 97)
    assert list(draw(bench(), BLAST, **LIMITS).output.geometry.to_wkb()) == list(usual.geometry.to_wkb())


def assert_fills(cuts, outline):
    assert cuts.is_valid.all() and cuts.area.sum() == pytest.approx(outline.area, rel=1e-9)
    assert (cuts.union_all() ^ outline).area < 1e-6


def test_points_along_straight_sides_change_nothing():
    plain, dense = (draw(bench(), outline, **LIMITS).output for outline in (BLAST, BLAST.segmentize(0.1)))
    assert_fills(dense, BLAST)
    assert sorted(dense.tonnes) == pytest.approx(sorted(plain.tonnes))


@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_traced_outline_is_covered_exactly_and_breaks_no_rule(noise):
    def ring(radius, points):
        radii = radius + np.random.default_rng(0).uniform(-noise, noise, points)
        turned = radii * np.exp(2j * np.pi * np.arange(points) / points)
        return 60 + np.column_stack([turned.real, turned.imag])

    outline = shapely.Polygon(ring(55, 4000), [ring(12, 1000)])
    in_widths = shapely.transform(outline, lambda points: points / 9)
    assert shapely.get_num_coordinates(Thinned.of(in_widths).ground) < 100
    cuts = draw(bench().assign(phase=lambda b: b.x > 36), outline, zone_field="phase", **LIMITS).output
    assert_fills(cuts, outline)
    assert cuts.broken.isna().all()


@pytest.mark.parametrize(("neck", "rooms"), [(5, 2), (8.8, 2), (9, 1), (15, 1)])
def test_a_polygon_of_many_points_has_the_rooms_of_its_plain_self(neck, rooms):
    dumbbell = shapely.box(0, 0, 30, 30) | shapely.box(30, 0, 50, neck) | shapely.box(50, 0, 80, 30)
    assert list(room_counts([dumbbell, dumbbell.segmentize(0.2)], 9)) == [rooms] * 2
