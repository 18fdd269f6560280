"""Generated block models, and ways to compare results."""

import geopandas as gpd
import numpy as np
import pandas as pd

import minecut_qgis
from minecut_qgis.model.deposits import generate

FIELDS = {"grade_field": "grade", "rock_field": "rock", "destination_field": "dest", "tonnage_field": "tonnes"}
VALUES = ["val_waste", "val_plant"]
PLAIN = {"grade_field": "grade", "tonnage_field": "tonnes", "value_fields": VALUES}
QUICK = FIELDS | {"effort": 0.02}  # above 100 blocks this also leaves out the tight bound, which costs the most


def deposit(width=12, benches=1, seed=0, kind="porphyry", pit=True):
    return pd.DataFrame(generate(kind, width, benches, seed, pit=pit))


def drawn(*rows):
    """A bench from a picture, in which any character but a dot is a block and names its `mark`."""
    cells = [(x, -y, mark) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark != "."]
    return pd.DataFrame(cells, columns=["x", "y", "mark"])


def plain(columns=10, rows=10, benches=(105,)):
    """Blocks of 10 m and 2,500 t from the origin: ore in the five western columns, and waste in the others."""
    cells = [(10 * i + 5.0, 10 * j + 5.0, float(z)) for z in benches for j in range(rows) for i in range(columns)]
    blocks = pd.DataFrame(cells, columns=["x", "y", "z"]).assign(tonnes=2500.0, val_waste=-10.0)
    return blocks.assign(grade=np.where(blocks.x < 50, 2.0, 0.2), val_plant=np.where(blocks.x < 50, 100.0, -50.0))


def polygons(*shapes, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes))


def rotated(blocks, degrees):
    turned = ((blocks.x - blocks.x.min()) + 1j * (blocks.y - blocks.y.min())) * np.exp(1j * np.radians(degrees))
    return blocks.assign(x=turned.to_numpy().real + 350_000.3, y=turned.to_numpy().imag + 7_200_000.7)


def partition(result):
    """The cuts as sets of row labels."""
    return {frozenset(rows) for rows in result.output_blocks.groupby("cut_id").groups.values()}


class Log(minecut_qgis.Feedback):
    def __init__(self):
        super().__init__()
        self.infos, self.warnings, self.shares = [], [], []

    def info(self, message):
        self.infos.append(message)

    def warn(self, message):
        self.warnings.append(message)

    def progress(self, share):
        self.shares.append(share)

    def warned(self, text):
        return any(text in warning for warning in self.warnings)
