"""Algorithms that get a block model ready."""

from __future__ import annotations

from dataclasses import replace

from .. import settings as s
from ..declaration import Algorithm, Kind, Parameter

GROUP = "Prepare"
# Metal in a tonne of rock at a grade of 1, in the unit that the price is quoted for.
GRADE_UNITS = {"same": 1.0, "gpt_oz": 1 / 31.1034768, "percent_t": 0.01, "percent_lb": 22.0462262185, "ppm_t": 1e-6}


def _term(name: str, label: str, help: str, likely: tuple[str, ...] = ()) -> Parameter:
    return Parameter(name, Kind.EXPRESSION, label, help, required=True, advanced=False, likely=likely)


IMPORT = Algorithm(
    "importblockmodel",
    "import",
    "Import block model",
    GROUP,
    "Reads a block model as mining software or a spreadsheet saved it: delimited text, xlsx, MineLib or GSLIB. It "
    "finds the layout and the coordinates, and logs what it decided. The advanced parameters override each guess.",
    (
        Parameter(
            "FILE", Kind.FILE, "File", "Delimited text, xlsx, MineLib .blocks or GSLIB.", required=True, advanced=False
        ),
        s.CRS,
        *(Parameter(f"{axis}_FIELD", Kind.TEXT, f"{axis} column", "Found by its name if empty.") for axis in "XYZ"),
        Parameter(
            "COLUMNS",
            Kind.TEXT,
            "Column names",
            "Separated by commas: all of them, or for MineLib those after id, x, y, z.",
        ),
        Parameter(
            "DELIMITER",
            Kind.CHOICE,
            "Delimiter",
            "Between the cells of a text file.",
            "auto",
            choices=("auto", "comma", "semicolon", "tab", "space", "pipe"),
        ),
        Parameter(
            "DECIMAL",
            Kind.CHOICE,
            "Decimal mark",
            "The other one separates thousands.",
            "auto",
            choices=("auto", "point", "comma"),
        ),
        Parameter(
            "ENCODING",
            Kind.TEXT,
            "Encoding",
            "Such as cp1251. If empty: UTF-8 or UTF-16, or else Western European (cp1252).",
        ),
        Parameter("SKIP_ROWS", Kind.INTEGER, "Rows to skip below the header", "Found if empty.", limits=(0, 1000)),
        Parameter("SHEET", Kind.TEXT, "Sheet", "Of a workbook with several block models."),
        Parameter(
            "GRID",
            Kind.TEXT,
            "GSLIB grid",
            "For a grid with no coordinates: nx, ny, nz, the first centre's x, y, z, and dx, dy, dz.",
        ),
        s.output_layer("OUTPUT", "points", "Block model", "A point for each row, with typed fields."),
    ),
    {"BLOCKS": "Rows read", "BENCHES": "Distinct levels"},
    ("csv", "xlsx", "datamine", "vulcan", "leapfrog", "micromine", "surpac", "minelib", "gslib"),
)

BLOCK_VALUES = Algorithm(
    "blockvalues",
    "values",
    "Block values",
    GROUP,
    "Adds what each block is worth as waste and at the plant, ready for the value fields of Cluster bench COP.\n\n"
    "As waste: -tonnes * mining cost. At the plant: tonnes * (grade * price * recovery - process cost - mining cost). "
    "Each term is a number, a field, or in QGIS any expression. Where the price, recovery or process cost is empty, "
    "the block is barred from the plant. Run it again under another plant name for each further destination.",
    (
        replace(s.BLOCKS[0], required=True),
        _term("GRADE", "Grade", "In the grade unit below.", s.GRADE_FIELD.likely),
        _term("TONNES", "Tonnes", "Of the block.", s.TONNAGE_FIELD.likely),
        _term("PRICE", "Price", "For a unit of metal, less selling costs."),
        Parameter(
            "GRADE_UNIT",
            Kind.CHOICE,
            "Units of grade and price",
            "same: g/t with a price per gram, or oz/t per ounce; gpt_oz: g/t, per troy ounce; percent_t: %, per tonne; "
            "percent_lb: %, per pound; ppm_t: ppm, per tonne.",
            "same",
            choices=tuple(GRADE_UNITS),
            advanced=False,
        ),
        _term("RECOVERY", "Recovery", "From 0 to 1."),
        _term("MINING_COST", "Mining cost", "For a tonne.", ("miningcost",)),
        _term("PROCESS_COST", "Process cost", "For a tonne.", ("processcost",)),
        Parameter(
            "PLANT",
            Kind.TEXT,
            "Name of the plant",
            "Its value field is val_ and the first six letters of this.",
            "plant",
        ),
        s.MISSING_VALUES,
        s.output_layer(
            "OUTPUT", "blocks", "Valued blocks", "Every input row and field, with val_waste, val_plant and best_dest."
        ),
    ),
    {"CEILING": "Value with each block at its best destination"},
    ("economics", "revenue", "profit", "cost"),
)

BUILD_SIMILARITY = Algorithm(
    "buildsimilarity",
    "similarity",
    "Build similarity",
    GROUP,
    "Lists how alike each pair of blocks is, for pairs close enough to share a cut. Clustering works this out by "
    "itself: build the table to inspect it, or to edit its similarity field and pass it back.",
    (
        *s.BLOCKS,
        s.MAX_SIZE,
        s.MAX_DIAMETER,
        *s.SIMILARITY,
        s.output_layer(
            "OUTPUT", "table", "Similarity", "A row for each pair within the diameter, with S and its terms."
        ),
    ),
    {"PAIRS": "Pairs of blocks"},
    ("pairs", "matrix"),
)
