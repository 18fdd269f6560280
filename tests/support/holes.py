"""Blastholes in ground whose grades are known."""

import numpy as np
import pandas as pd
import shapely

import minecut_qgis as minecut
from support.frames import polygons

GROUND = shapely.box(0, 0, 100, 60)


def true_grade(x, y):
    """A lode that strikes 60 degrees east of north."""
    across = (x - 50) * np.cos(np.radians(60)) - (y - 30) * np.sin(np.radians(60))
    return 0.2 + 2 * np.exp(-((across / 12) ** 2))


def holes(spacing=5.0, error=0.0, seed=0):
    rng = np.random.default_rng(seed)
    x, y = (own.ravel() for own in np.meshgrid(np.arange(2.5, 100, spacing), np.arange(2.5, 60, spacing)))
    x, y = (own + rng.uniform(-0.8, 0.8, len(own)).round(2) for own in (x, y))
    grade = true_grade(x, y) * rng.lognormal(-(error**2) / 2, error, len(x))
    return pd.DataFrame({"hole": [f"H{at}" for at in range(len(x))], "x": x, "y": y, "au": grade.round(4)})


def estimate(table, **settings):
    usual = {"boundary": polygons(GROUND), "block_size": 4, "bench_height": 10, "density": 2.5}
    return minecut.estimate_grades(table, **usual | settings)
