"""Algorithms for a first try."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Algorithm, Kind, Parameter, Result, Settings, setting
from ..settings.blocks import CRS
from ..settings.search import Search
from .shared import output_layer

GROUP = "Get started"


# fmt: off
@dataclass(frozen=True)
class Deposit(Settings):
    kind: str = setting(
        Kind.CHOICE, "Kind of deposit", "A copper porphyry, gold veins, or a layered iron formation.", "porphyry",
        choices={"porphyry": "Copper porphyry", "veins": "Gold veins", "layers": "Layered iron"}, advanced=False,
    )
    width: int = setting(
        Kind.INTEGER, "Blocks across the top bench", "The pit narrows with depth.", 36, (6, 2000), advanced=False,
    )
    benches: int = setting(
        Kind.INTEGER, "Benches", "Fewer are made if the pit closes first.", 4, (1, 200), advanced=False,
    )


SAMPLE = Algorithm(
    "sampledeposit", "sample", "sample_deposit", "Sample deposit", GROUP,
    "Generates the block model of an imaginary pit, with grades, rock types, destinations and values, to try MineCut "
    "on. It also gives three blasts on the top bench, with their holes and movement monitors.",
    (
        *Deposit.parameters(),
        Search.parameter("seed"),
        CRS,
        output_layer("OUTPUT", "points", "Sample deposit", "A point for each block of 10 m."),
        output_layer("OUTPUT_HOLES", "points", "Sample holes", "A collar for each blasthole, with its assay."),
        output_layer("OUTPUT_OUTLINES", "polygons", "Sample outlines", "A polygon for each blast."),
        output_layer("OUTPUT_MONITORS", "lines", "Sample monitors", "A line for each, from before to after firing."),
    ),
    {"BLOCKS": Result("Blocks", int)},
    ("example", "demo", "synthetic"),
)

INSTALL = Algorithm(
    "installsolver", "", "", "Install solver", GROUP,
    "Downloads the Python packages that MineCut solves with (up to 300 MB) into a folder of its own, compiles the "
    "solvers, tries each, and ends with a diagnosis for bug reports. QGIS's own Python is not changed. "
    "Run it once, and again when MineCut asks.",
    (
        Parameter(
            "WHEELS", Kind.FOLDER, "Folder of wheels (for offline computers)",
            "Installs from this folder, and downloads nothing.", advanced=False,
        ),
    ),
    {"FOLDER": Result("Where the packages are", str)},
    ("setup", "pip", "ortools", "dependencies"),
)
# fmt: on
