"""Score clusters, from a field and from polygons."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from sklearn import metrics

import minecut_qgis as minecut
from support.frames import FIELDS, QUICK, VALUES, Log, deposit, drawn


@pytest.mark.parametrize(
    ("picture", "settings", "broken"),
    [
        (["aaa", "aaa"], {}, None),
        (["aa", "aa"], {}, "size"),
        (["aaaaa", "aa..."], {}, "neighbours"),
        (["aaaaaaa", "aaaaaaa"], {}, "diameter"),
        (["aa.aa", "aa.aa"], {}, "connected"),
        (["aa.aa", "aa.aa"], {"connected": False}, None),
        (["aaa", "aab"], {"min_width": 2}, "width"),
        (["aaa", "aaa"], {"max_tonnes": 5, "density": 1, "bench_height": 1}, "tonnes"),
        (["aaa", "aaa"], {"zone_field": "x"}, "zone"),
    ],
)
def test_each_broken_rule_is_named(picture, settings, broken):
    cut = minecut.score(drawn(*picture), cut_field="mark", **settings).output.iloc[0]
    assert cut.broken == broken


def test_a_broken_count_is_named_on_the_bench():
    result = minecut.score(drawn("aaabbb", "aaabbb"), cut_field="mark", max_cuts=1)
    assert (result.violations, result.output_summary.broken[0]) == (1, "count")


def test_ore_loss_and_dilution():
    blocks = drawn("aaabbb", "aaabbb").assign(to=list("oowwwo" + "ooowww"), tonnes=10.0)
    blocks["grade"] = np.where(blocks.to == "o", 2.0, 0.2)
    result = minecut.score(
        blocks, cut_field="mark", grade_field="grade", destination_field="to", tonnage_field="tonnes"
    )
    bench, ore = result.output_summary.iloc[0], result.output.iloc[0]
    assert (bench.ore_loss_t, bench.dilution_t, bench.t_o, bench.g_o) == (10, 10, 60, pytest.approx(1.7))
    assert bench.dest_pure == pytest.approx(5 / 6)
    assert (ore.label, ore.t_o, ore.t_w, ore.g_w) == ("a", 50, 10, 0.2)


def test_indices_use_the_documented_space():
    blocks = drawn("aaabbb", "aaabbb").assign(grade=np.arange(12.0) ** 2)
    place, grade = blocks[["x", "y"]].to_numpy(float), blocks[["grade"]].to_numpy()
    space = np.hstack([place / np.sqrt(place.var(axis=0).sum()), grade / grade.std()])
    result = minecut.score(blocks, cut_field="mark", grade_field="grade")
    assert result.silhouette == pytest.approx(metrics.silhouette_score(space, blocks.mark))
    assert result.calinski_harabasz == pytest.approx(metrics.calinski_harabasz_score(space, blocks.mark))
    assert result.davies_bouldin == pytest.approx(metrics.davies_bouldin_score(space, blocks.mark))


def test_indices_are_empty_for_one_cut():
    result = minecut.score(drawn("aaa", "aaa"), cut_field="mark")
    assert (result.silhouette, result.calinski_harabasz, result.davies_bouldin) == (None, None, None)


def test_polygons_score_as_their_field_does():
    blocks = deposit(14, 3)
    made = minecut.cluster(blocks, value_fields=VALUES, **QUICK)
    by_field = minecut.score(made.output_blocks, value_fields=VALUES, **FIELDS)
    by_polygon = minecut.score(blocks, cuts=made.output, value_fields=VALUES, **FIELDS)
    pd.testing.assert_frame_equal(by_field.output, by_polygon.output)
    assert (by_field.similarity, by_field.value, by_field.violations) == (made.similarity, made.value, 0)


def test_drawn_polygons_may_overlap_or_miss():
    shapes = [shapely.box(-1, -2, 3.2, 1), shapely.box(2.5, -2, 6.4, 1), shapely.box(50, 50, 60, 60)]
    log = Log()
    result = minecut.score(drawn("a" * 8, "a" * 8), cuts=gpd.GeoDataFrame(geometry=shapes), feedback=log)
    assert list(result.output.blocks) == [8, 6]
    assert (result.leftover, result.output.broken[0]) == (2, "overlap")
    assert log.warned("1 polygon(s) hold no block")


def test_no_cuts_is_refused():
    with pytest.raises(minecut.MineCutError, match="CUT_FIELD"):
        minecut.score(deposit())
