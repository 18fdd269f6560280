"""A site's settings for dig lines and for grades. The project keeps the latest, so that they are entered once."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsProject

from ...minecut_qgis.blasts.recipe import Recipe

LINES, GRADES = "site", "grades"  # the project's entries


def site_of(project: QgsProject, entry: str = LINES) -> Recipe | None:
    text = project.readEntry("MineCut", entry)[0]
    return Recipe.restored(json.loads(text), home_of(project)) if text else None


def keep_site(recipe: Recipe, project: QgsProject, entry: str = LINES) -> None:
    project.writeEntry("MineCut", entry, json.dumps(recipe.stored(home_of(project))))


def home_of(project: QgsProject) -> Path | None:
    return Path(project.absolutePath()) if project.absolutePath() else None
