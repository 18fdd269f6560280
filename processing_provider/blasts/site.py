"""A site's settings for dig lines. The project keeps those of its latest run, so that they are entered once."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsProject

from ...minecut_qgis.blasts.recipe import Recipe

ENTRY = ("MineCut", "site")


def site_of(project: QgsProject) -> Recipe | None:
    text = project.readEntry(*ENTRY)[0]
    return Recipe.restored(json.loads(text), home_of(project)) if text else None


def keep_site(recipe: Recipe, project: QgsProject) -> None:
    project.writeEntry(*ENTRY, json.dumps(recipe.stored(home_of(project))))


def home_of(project: QgsProject) -> Path | None:
    return Path(project.absolutePath()) if project.absolutePath() else None
