"""A small mine in a folder, worked blast by blast through the Python API."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

import minecut_qgis as minecut
from minecut_qgis.api.frames import to_table
from minecut_qgis.api.remembering import memory_of, open_models
from minecut_qgis.blasts.recall import Recall, facts_of
from minecut_qgis.blasts.recipe import Recipe
from minecut_qgis.blasts.rescoring import Rescorer
from minecut_qgis.catalog.algorithms import SCORE
from minecut_qgis.runtime.job import Job
from minecut_qgis.tables import Bundle

from .frames import PLAIN, polygons

SITE = PLAIN | {"mining_width": 9, "max_tonnes": 30_000, "effort": 0.1, "threads": 1}
OUTLINES = {
    "B1": shapely.Polygon([(2, 3), (51, 1), (54, 58), (4, 56)]),
    "B2": shapely.Polygon([(51, 1), (97, 4), (95, 59), (54, 58)]),
    "B3": shapely.Polygon([(10, 50), (80, 48), (78, 97), (12, 95)]),  # which overlaps both
}


def blocks_with_lode(middle=30.0, benches=(1005,)):
    """100 m square, in blocks of 5 m and unequal tonnes, with a lode that runs north-east through x = middle."""
    cells = [(x + 2.5, y + 2.5, z) for z in benches for y in range(0, 100, 5) for x in range(0, 100, 5)]
    blocks = pd.DataFrame(cells, columns=["x", "y", "z"])
    grade = (0.1 + 1.5 * np.exp(-(((blocks.x - 0.3 * blocks.y - middle) / 16) ** 2))).round(3)
    tonnes = 600 + blocks.x + 2 * blocks.y
    return blocks.assign(grade=grade, tonnes=tonnes, val_waste=-2 * tonnes, val_plant=tonnes * (20 * grade - 14))


def weighed(blocks, shape, field="tonnes"):
    squares = shapely.box(blocks.x - 2.5, blocks.y - 2.5, blocks.x + 2.5, blocks.y + 2.5)
    return float(shapely.area(shapely.intersection(squares, shape)) / 25 @ blocks[field])


def pdf_text(path):
    import pypdf  # which only the tests of plans need

    return "\n".join(page.extract_text() for page in pypdf.PdfReader(path).pages)


class Mine:
    def __init__(self, folder, benches=(1005,)):
        self.folder, self.benches = folder, benches
        folder.mkdir(exist_ok=True)
        self.revise(30)

    @property
    def path(self):
        return self.folder / "cuts.gpkg"

    def revise(self, middle):
        self.blocks = blocks_with_lode(middle, self.benches)
        self.blocks.to_csv(self.folder / "model.csv", index=False)

    def draw(self, *names, **settings):
        outlines = polygons(*map(OUTLINES.get, names), shot=names)
        usual = SITE | {"boundary": outlines, "blast_field": "shot", "append": True, "output": self.path}
        return minecut.dig_lines(self.folder / "model.csv", **usual | settings)

    def issue(self, blast, **settings):
        return minecut.issue_blast(self.path, blast=blast, **settings)

    def renew(self):
        return minecut.score(cuts=self.path, output=self.path)

    def cuts(self, blast=None):
        cuts = gpd.read_file(self.path, layer="cuts")
        return cuts if blast is None else cuts[cuts.blast == blast].reset_index(drop=True)

    def edit(self, change):
        """As another program would, which knows nothing of stamps or figures."""
        metadata = pyogrio.read_info(self.path)["layer_metadata"]
        pyogrio.write_dataframe(change(self.cuts()), self.path, layer_metadata=metadata)

    def exported(self, **settings):
        minecut.export_cuts(self.path, output_csv=self.folder / "corners.csv", **settings)
        return pd.read_csv(self.folder / "corners.csv").drop_duplicates("name").reset_index(drop=True)

    def panel(self, blast):
        """What the panel is told."""
        memory, feedback = memory_of(self.path), minecut.Feedback()
        models = open_models(SCORE, Recall(memory, Recipe()), {}, {}, feedback)
        parts = {key: Bundle(own.values, {"INPUT": to_table(of["INPUT"], None)}) for key, (of, own) in models.items()}
        values, tables = {"name": blast, "bench": self.benches[0]}, {"CUTS": to_table(self.cuts(), None)}
        return Rescorer(Job(Bundle(parts=parts), (), feedback)).answer(
            Bundle(values, tables, facts=facts_of(Recipe(), memory))
        )


def split(cuts, row):
    """Through its middle. Both halves keep its fields."""
    west, south, east, north = (shape := cuts.geometry[row]).bounds
    halves = [
        shapely.clip_by_rect(shape, x, south - 1, x + (east - west) / 2, north + 1) for x in (west, (west + east) / 2)
    ]
    pieces = shapely.get_parts(halves)
    pieces = pieces[shapely.area(pieces) > 0]
    added = cuts.loc[[row] * (len(pieces) - 1)].set_geometry(list(pieces[1:]))
    cuts.loc[row, "geometry"] = pieces[0]
    return pd.concat([cuts, added], ignore_index=True)


def sent(cuts, row, destination):
    cuts.loc[row, ["send_to", "sent_by"]] = destination, "hand"
    return cuts
