import pytest
from processing.core.Processing import Processing
from qgis.core import QgsApplication, QgsProject

import minecut
from support.qgis_runs import rows, run

APPLICATION = QgsApplication([], True)


@pytest.fixture(scope="session", autouse=True)
def plugin():
    APPLICATION.initQgis()
    Processing.initialize()
    plugin = minecut.classFactory(None)
    plugin.initGui()
    yield plugin
    QgsProject.instance().clear()
    plugin.unload()


@pytest.fixture
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def deposit(plugin, tmp_path_factory):
    """A GeoPackage of two benches, at 1005 and 995."""
    path = tmp_path_factory.mktemp("mina año") / "depósito 1.gpkg"
    run("sampledeposit", WIDTH=12, BENCHES=2, CRS="EPSG:32719", OUTPUT=path)
    return path


@pytest.fixture(scope="session")
def bench(deposit):
    return [{name: value for name, value in row.items() if name != "fid"} for row in rows(deposit) if row["z"] == 995]
