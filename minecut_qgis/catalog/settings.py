"""The settings that several algorithms share."""

from __future__ import annotations

from math import inf

from .declaration import Kind, Parameter

MOST_BLOCKS = 20_000_000
MOST_BLOCKS_PER_CUT = 2_500
MOST_PAIRS = 20_000_000
MOST_SOLUTIONS = 5_000_000
POSITIVE = (1e-9, inf)

# fmt: off
COORDINATES = (
    Parameter(
        "X_FIELD", Kind.FIELD, "X field",
        "Easting of the block centre. If empty: the geometry, or a field named like X.",
    ),
    Parameter(
        "Y_FIELD", Kind.FIELD, "Y field",
        "Northing of the block centre. If empty: the geometry, or a field named like Y.",
    ),
)
Z_FIELD = Parameter(
    "Z_FIELD", Kind.FIELD, "Bench (Z) field",
    "Blocks with the same value form a bench. If empty: the geometry's Z, or a field named like Z.",
    advanced=False,
)
GRADE_FIELD = Parameter(
    "GRADE_FIELD", Kind.FIELD, "Grade field", "The grade that a cut should be even in.",
    advanced=False, likely=("grade", "au", "augrade", "cu", "cugrade", "fe", "auok", "ley", "teor"),
)
TONNAGE_FIELD = Parameter(
    "TONNAGE_FIELD", Kind.FIELD, "Tonnes field",
    "Tonnes of each block. With neither this nor a density, a block counts as 1.", advanced=False,
    likely=("tonnes", "tonnage", "tons", "ton", "blockton", "mass"),
)
VALUE_FIELDS = Parameter(
    "VALUE_FIELDS", Kind.FIELDS, "Value fields (one per destination)",
    "What a block is worth at each destination, mining cost included. A cut goes whole to its best destination. "
    "An empty value, or one at or below -1e15, bars the block from that destination.",
    advanced=False,
)
BENCH = Parameter(
    "BENCH", Kind.NUMBER, "Bench (empty for all)",
    "The Z of the one bench to work on. A raster takes it as its Z.", advanced=False,
)
MISSING_VALUES = Parameter(
    "MISSING_VALUES", Kind.TEXT, "Numbers that mean a missing grade",
    "Separated by commas. Empty cells, NaN and sizes of 1e30 or more always do.", "-99, -999, -9999, 1e31",
)

BLOCKS = (
    Parameter(
        "INPUT", Kind.LAYER, "Block model",
        "Points, block polygons, or a table with coordinate fields.", advanced=False,
    ),
    Z_FIELD,
    BENCH,
    GRADE_FIELD,
    Parameter(
        "ROCK_FIELD", Kind.FIELD, "Rock type field", "Cuts avoid mixing rock types.",
        advanced=False, likely=("rock", "rocktype", "rockcode", "lithology", "litho", "lith", "litotipo"),
    ),
    Parameter(
        "DESTINATION_FIELD", Kind.FIELD, "Destination field",
        "Where each block would go by itself. Cuts avoid mixing destinations.", advanced=False,
        likely=("destination", "dest", "bestdest", "destino"),
    ),
    TONNAGE_FIELD,
    *COORDINATES,
    Parameter(
        "DENSITY_FIELD", Kind.FIELD, "Density field",
        "Gives tonnes from the block's volume, where there is no tonnes field.",
    ),
    Parameter(
        "DENSITY", Kind.NUMBER, "Density",
        "One density for every block, in tonnes per cubic map unit.", limits=POSITIVE,
    ),
    Parameter(
        "CUTOFFS", Kind.TEXT, "Cut-off grades",
        "Destinations by grade, in place of a destination field, each with its lowest grade: waste=0, stockpile=0.3, "
        "mill=0.6. A cut goes where its mean grade says.",
    ),
    Parameter(
        "ZONE_FIELD", Kind.FIELD, "Zone field",
        "A phase, blast or domain. No cut crosses from one zone to another.",
    ),
    Parameter("BOUNDARY", Kind.POLYGONS, "Boundary", "Blocks whose centres lie outside these polygons are left over."),
    Parameter(
        "BLOCK_SIZE_X", Kind.DISTANCE, "Block size along X",
        "Inferred if empty. For sub-blocks, the parent's size.", limits=POSITIVE,
    ),
    Parameter(
        "BLOCK_SIZE_Y", Kind.DISTANCE, "Block size along Y",
        "Inferred if empty. For sub-blocks, the parent's size.", limits=POSITIVE,
    ),
    Parameter(
        "BENCH_HEIGHT", Kind.DISTANCE, "Bench height",
        "For volumes, slopes and parent blocks. If empty: the blocks' Z size, or the step between benches.",
        limits=POSITIVE,
    ),
    Parameter(
        "ROTATION", Kind.NUMBER, "Rotation of the grid",
        "Degrees anticlockwise from east to the grid's X axis. Inferred if empty.", limits=(-360, 360),
    ),
    Parameter(
        "SIZE_FIELDS", Kind.FIELDS, "Sub-block size fields",
        "Each row's size along X, Y and Z, in that order. Usual names such as XINC, dX and dim_x are found without it.",
    ),
    Parameter(
        "DUPLICATES", Kind.CHOICE, "Duplicate blocks",
        "Stop with an error, or merge rows that share a place as sub-blocks are merged.", "error",
        choices=("error", "merge"),
    ),
    Parameter(
        "MISSING_GRADES", Kind.CHOICE, "Blocks with a missing grade",
        "Count the grade as zero, or drop the block into the leftover.", "zero", choices=("zero", "drop"),
    ),
    MISSING_VALUES,
    Parameter(
        "INPUT_RASTER", Kind.RASTER, "Block model as a raster",
        "One bench, in place of the layer. A NoData cell is no block.",
    ),
    Parameter("GRADE_BAND", Kind.BAND, "Grade band", "Band 1 if empty."),
    Parameter("ROCK_BAND", Kind.BAND, "Rock type band", "As the rock type field."),
    Parameter("DESTINATION_BAND", Kind.BAND, "Destination band", "As the destination field."),
    Parameter("TONNAGE_BAND", Kind.BAND, "Tonnes band", "As the tonnes field."),
    Parameter("ZONE_BAND", Kind.BAND, "Zone band", "As the zone field."),
)

VALUES = (VALUE_FIELDS, Parameter(
    "VALUE_BANDS", Kind.BANDS, "Value bands (one per destination)",
    "As the value fields.",
))
VALUE_WEIGHT = Parameter(
    "VALUE_WEIGHT", Kind.NUMBER, "Weight of value",
    "0 maximises similarity; 1 maximises value, and breaks ties by similarity. If empty: 0.5 once values are given.",
    limits=(0, 1),
)
REPORTING = (
    Parameter(
        "EXTRA_GRADE_FIELDS", Kind.FIELDS, "Further grade fields",
        "Averaged for each cut. They do not shape the cuts.",
    ),
    Parameter(
        "WASTE_DESTINATION", Kind.TEXT, "Name of the waste destination",
        "For ore loss and dilution. If empty: the one named like waste, or else the one with the lowest grade.",
    ),
)

SIMILARITY = (
    Parameter(
        "ROCK_PENALTY", Kind.NUMBER, "Rock type penalty",
        "Multiplies the similarity of two rock types. 1 ignores rock type.", 0.5, (0, 1),
    ),
    Parameter(
        "DESTINATION_PENALTY", Kind.NUMBER, "Destination penalty",
        "Multiplies the similarity of two destinations. 1 ignores them.", 0.5, (0, 1),
    ),
    Parameter("DISTANCE_WEIGHT", Kind.NUMBER, "Distance weight", "Higher gives rounder cuts.", 1.0, (0, 5)),
    Parameter(
        "GRADE_WEIGHT", Kind.NUMBER, "Grade weight",
        "Higher gives cuts that follow the grade more closely.", 1.0, (0, 5),
    ),
    Parameter(
        "GRADE_FLOOR", Kind.NUMBER, "Grade floor",
        "Differences below this share of the bench's grade range count as equal.", 0.05, (1e-6, 1),
    ),
    Parameter(
        "GRADE_CAP", Kind.NUMBER, "Grade cap",
        "Higher grades count as this one in the similarity, so that a nugget does not hide all other differences. "
        "Reported grades are not capped.",
    ),
    Parameter(
        "MINING_DIRECTION", Kind.NUMBER, "Mining direction",
        "Azimuth of the advance, in degrees clockwise from north. Cuts then lie across it.", limits=(-360, 360),
    ),
    Parameter(
        "DIRECTION_WEIGHT", Kind.NUMBER, "Direction weight",
        "Higher gives longer, thinner cuts across the advance.", 1.0, (0, 5),
    ),
)
FURTHER_SIMILARITY = (
    Parameter(
        "BELOW_PENALTY", Kind.NUMBER, "Bench-below penalty",
        "Multiplies the similarity of two blocks that do not lie above one cut. Below 1, benches are solved from the "
        "bottom up.", 1.0, (0, 1),
    ),
    Parameter(
        "SIMILARITY_TABLE", Kind.LAYER, "Similarity table",
        "The output of Build similarity, perhaps edited, in place of the formula.",
    ),
)

MAX_SIZE = Parameter(
    "MAX_SIZE", Kind.INTEGER, "Most blocks in a cut",
    "Most cuts come out at or near this size.", 16, (1, MOST_BLOCKS_PER_CUT), advanced=False,
)
MAX_DIAMETER = Parameter(
    "MAX_DIAMETER", Kind.DISTANCE, "Largest diameter of a cut",
    "Between block centres. If empty: 1.25 times the side of a square of the most blocks.", limits=POSITIVE,
)
RULES = (
    Parameter(
        "MIN_SIZE", Kind.INTEGER, "Fewest blocks in a cut",
        "The smallest cut worth marking out.", 5, (1, MOST_BLOCKS_PER_CUT), advanced=False,
    ),
    MAX_SIZE,
    Parameter(
        "MIN_WIDTH", Kind.INTEGER, "Mining width, in blocks",
        "Each block lies in a square of this side within its cut, wherever the bench has room. Allow cuts of four "
        "such squares or more.", 1, (1, 20), advanced=False,
    ),
    MAX_DIAMETER,
    Parameter("MIN_TONNES", Kind.NUMBER, "Fewest tonnes in a cut", "No limit if empty.", limits=(0, inf)),
    Parameter("MAX_TONNES", Kind.NUMBER, "Most tonnes in a cut", "No limit if empty.", limits=POSITIVE),
    Parameter("MIN_CUTS", Kind.INTEGER, "Fewest cuts on a bench", "If empty: what the sizes imply.", limits=(0, inf)),
    Parameter("MAX_CUTS", Kind.INTEGER, "Most cuts on a bench", "If empty: what the sizes imply.", limits=(1, inf)),
    Parameter(
        "MIN_EDGE_NEIGHBOURS", Kind.INTEGER, "Edge neighbours in the same cut",
        "Of the four that share an edge with a block.", 1, (0, 4),
    ),
    Parameter("MIN_NEIGHBOURS", Kind.INTEGER, "Neighbours in the same cut", "Of the eight around a block.", 2, (0, 8)),
    Parameter("CONNECTED", Kind.FLAG, "Each cut is one piece", "Off gives the paper's model exactly.", True),
)

METHOD = Parameter(
    "METHOD", Kind.CHOICE, "Method",
    "auto is fast at any size; exact goes on to a proof; cp and milp are the paper's model, for small benches; "
    "hierarchical is the field's usual heuristic.",
    "auto", choices=("auto", "exact", "cp", "milp", "hierarchical"),
)
SEED = Parameter("SEED", Kind.INTEGER, "Random seed", "The same seed gives the same result.", 0, (0, 2**31 - 1))
SOLVING = (
    Parameter("EFFORT", Kind.NUMBER, "Effort", "Scales the work of the search.", 1.0, (0.01, 1000)),
    Parameter(
        "TIME_LIMIT", Kind.NUMBER, "Time limit for a bench, in seconds",
        "The best result so far is kept when it runs out.", 60.0, (0.01, inf),
    ),
    SEED,
    Parameter("THREADS", Kind.INTEGER, "Threads", "0 uses every core.", 0, (0, 1024)),
)

CUT_FIELD = Parameter(
    "CUT_FIELD", Kind.FIELD, "Cut field", "Each block's cut. Empty means leftover.",
    advanced=False, likely=("cutid", "cluster", "clusterid"),
)
GIVEN_CUTS = (
    CUT_FIELD,
    Parameter(
        "CUTS", Kind.POLYGONS, "Cut polygons",
        "In place of the cut field. A polygon holds the blocks whose centres it covers, on the bench in its field "
        "named bench, or on every bench if there is no such field.", advanced=False,
    ),
)
REPORT = Parameter(
    "OUTPUT_HTML", Kind.FILE_OUT, "Report",
    "Maps and tables in one self-contained page.", extension="html", by_default=False,
)
CRS = Parameter("CRS", Kind.CRS, "Coordinate system", "Leave it empty for a local mine grid.", advanced=False)
# fmt: on


def output_layer(name: str, shape: str, label: str, help: str, *, by_default: bool = True) -> Parameter:
    return Parameter(name, Kind.LAYER_OUT, label, help, required=name == "OUTPUT", shape=shape, by_default=by_default)
