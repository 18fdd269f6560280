"""Algorithms for a first try."""

from __future__ import annotations

from .. import settings as s
from ..declaration import Algorithm, Kind, Parameter

GROUP = "Get started"


SAMPLE = Algorithm(
    "sampledeposit",
    "sample",
    "Sample deposit",
    GROUP,
    "Generates the block model of an imaginary pit, with grades, rock types, destinations and values, to try MineCut "
    "on.",
    (
        Parameter(
            "KIND",
            Kind.CHOICE,
            "Kind of deposit",
            "A copper porphyry, gold veins, or a layered iron formation.",
            "porphyry",
            choices=("porphyry", "veins", "layers"),
            advanced=False,
        ),
        Parameter(
            "WIDTH",
            Kind.INTEGER,
            "Blocks across the top bench",
            "The pit narrows with depth.",
            36,
            (6, 2000),
            advanced=False,
        ),
        Parameter(
            "BENCHES", Kind.INTEGER, "Benches", "Fewer are made if the pit closes first.", 4, (1, 200), advanced=False
        ),
        s.SEED,
        s.CRS,
        s.output_layer("OUTPUT", "points", "Sample deposit", "A point for each block of 10 m."),
    ),
    {"BLOCKS": "Blocks"},
    ("example", "demo", "synthetic"),
)

INSTALL = Algorithm(
    "installsolver",
    "",
    "Install solver",
    GROUP,
    "Downloads the Python packages that MineCut solves with (about 240 MB) into a folder of its own in your QGIS "
    "profile, compiles the solver and tries it. QGIS's own Python is not changed. "
    "Run it once, and again after an upgrade of QGIS's Python.",
    (
        Parameter(
            "WHEELS",
            Kind.FOLDER,
            "Folder of wheels (for offline computers)",
            "Installs from this folder, and downloads nothing.",
            advanced=False,
        ),
    ),
    {"FOLDER": "Where the packages are"},
    ("setup", "pip", "ortools", "dependencies"),
)
