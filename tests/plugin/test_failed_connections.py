"""QGIS keeps a connection that has failed to open, and then finds no rows in a file that has them."""

import shutil
from pathlib import Path

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingFeatureSource, QgsProcessingFeedback

from minecut.minecut_qgis.errors import MineCutError
from minecut.processing_provider.layers.freshness import catch_up
from minecut.processing_provider.layers.reading import places_of, read_table
from minecut.processing_provider.panel.cut_layer import CutLayer
from minecut.processing_provider.panel.outlines import outlines_in
from support.qgis_runs import QUICK, opened, rows, run


def fail_to_connect(layer):
    ((path, _),) = places_of(layer)
    layer.dataProvider().reloadData()
    layer.featureCount()  # which would otherwise connect afresh, the first time
    away = Path(path).rename(path.with_suffix(".away"))
    rows(layer)
    away.rename(path)
    assert not rows(layer)


@pytest.fixture(scope="module")
def drawn(deposit, tmp_path_factory):
    path = tmp_path_factory.mktemp("drawn") / "cuts.gpkg"
    run("clusterbenchcop", **QUICK, INPUT=deposit, OUTPUT=path)
    return path


@pytest.fixture
def layer(drawn, tmp_path):
    return opened(shutil.copy(drawn, tmp_path / "cuts.gpkg"))


def test_the_panel_still_finds_its_blasts_and_their_cuts(layer):
    cuts = CutLayer(layer)
    cuts.show(cuts.parts[0])
    parts, shown = cuts.parts, [cut.id() for cut in cuts.cuts()]
    fail_to_connect(layer)
    cuts.look_again()
    assert [part.view for part in cuts.parts] == [part.view for part in parts]

    fail_to_connect(layer)
    layer.selectByIds(shown[:1])
    assert [cut.id() for cut in cuts.cuts()] == shown != []
    assert layer.selectedFeatureIds() == shown[:1]
    cuts.close()


def test_outlines_are_still_listed(layer):
    count = len(outlines_in(layer))
    fail_to_connect(layer)
    assert len(outlines_in(layer)) == count > 0


def test_a_run_still_reads_a_layer_that_is_being_edited(layer):
    count = len(rows(layer))
    layer.startEditing()
    fail_to_connect(layer)
    catch_up(layer)
    assert len(rows(layer)) == count
    layer.rollBack()


def test_rows_that_cannot_be_reached_are_never_taken_for_none(layer):
    context = QgsProcessingContext()
    source = QgsProcessingFeatureSource(layer, context)
    fail_to_connect(layer)
    with pytest.raises(MineCutError, match="could not be read just now"):
        read_table(source, [], {}, layer.crs(), context, QgsProcessingFeedback())
