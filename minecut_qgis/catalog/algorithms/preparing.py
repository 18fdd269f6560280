"""Algorithms that get a block model ready."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..declaration import Algorithm, Kind, Result, Settings, setting
from ..settings.blocks import INPUT, BlockFields, RasterBands
from ..settings.rules import RuleSettings
from ..settings.similarity import SimilaritySettings
from ..settings.value import Value
from .shared import output_layer

GROUP = "Prepare"


class PriceBasis(NamedTuple):
    words: str
    metal: float  # in a tonne of rock at a grade of 1, in the unit that the price is quoted for


GRADE_UNITS = {
    "same": PriceBasis("Same unit: g/t and price per gram, or oz/t and per ounce", 1.0),
    "gpt_oz": PriceBasis("Grams per tonne, price per troy ounce", 1 / 31.1034768),
    "percent_t": PriceBasis("Percent, price per tonne", 0.01),
    "percent_lb": PriceBasis("Percent, price per pound", 22.0462262185),
    "ppm_t": PriceBasis("Parts per million, price per tonne", 1e-6),
}


def _term(label: str, help: str, likely: tuple[str, ...] = ()) -> Any:
    return setting(Kind.EXPRESSION, label, help, required=True, advanced=False, likely=likely)


# fmt: off
@dataclass(frozen=True)
class Economics(Settings):
    grade: str | float = _term("Grade", "In the grade unit below.", BlockFields.parameter("grade_field").likely)
    tonnes: str | float = _term("Tonnes", "Of the block.", BlockFields.parameter("tonnage_field").likely)
    price: str | float = _term("Price", "For a unit of metal, less selling costs.")
    grade_unit: str = setting(
        Kind.CHOICE, "Units of grade and price",
        "same: g/t with a price per gram, or oz/t per ounce; gpt_oz: g/t, per troy ounce; percent_t: %, per tonne; "
        "percent_lb: %, per pound; ppm_t: ppm, per tonne.",
        "same", choices={name: basis.words for name, basis in GRADE_UNITS.items()}, advanced=False,
    )
    recovery: str | float = _term("Recovery", "From 0 to 1.")
    mining_cost: str | float = _term("Mining cost", "For a tonne.", ("miningcost",))
    process_cost: str | float = _term("Process cost", "For a tonne.", ("processcost",))
    plant: str = setting(
        Kind.TEXT, "Name of the plant", "Its value field is val_ and the first six letters of this.", "plant",
    )


BLOCK_VALUES = Algorithm(
    "blockvalues", "values", "block_values", "Block values", GROUP,
    "Adds what each block is worth as waste and at the plant, ready to serve as value fields.\n\n"
    "As waste: -tonnes * mining cost. At the plant: tonnes * (grade * price * recovery - process cost - mining cost). "
    "Each term is a number, a field, or in QGIS any expression. Where the price, recovery or process cost is empty, "
    "the block is barred from the plant. A block with no tonnes and no grade is air, and worth 0. Run it again on "
    "its output under another plant name for each further destination: best_dest and the ceiling count them all.",
    (
        replace(INPUT, required=True),
        *Economics.parameters(),
        *BlockFields.parameters("fraction_field", "fraction_scales", "missing_values"),
        output_layer(
            "OUTPUT", "blocks", "Valued blocks", "Every input row and field, with val_waste, val_plant and best_dest.",
        ),
    ),
    {"CEILING": Result("Value with each block at its best destination")},
    ("economics", "revenue", "profit", "cost"),
)

BUILD_SIMILARITY = Algorithm(
    "buildsimilarity", "similarity", "build_similarity", "Build similarity", GROUP,
    "Lists how alike each pair of blocks is, for pairs close enough to share a cut. Clustering works this out by "
    "itself: build the table to inspect it, or to edit its similarity field and pass it back.",
    (
        INPUT,
        *BlockFields.parameters(without=["extra_grade_fields"]),
        Value.parameter("cutoffs"),
        *RasterBands.parameters(without=["value_bands"]),
        *RuleSettings.parameters("max_size", "max_diameter"),
        *SimilaritySettings.parameters(without=["below_penalty", "similarity_table"]),
        output_layer(
            "OUTPUT", "table", "Similarity", "A row for each pair within the diameter, with S and its terms.",
        ),
    ),
    {"PAIRS": Result("Pairs of blocks", int)},
    ("pairs", "matrix"),
)
# fmt: on
