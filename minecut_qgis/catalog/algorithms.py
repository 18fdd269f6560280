"""The algorithms: their names, help, parameters and results."""

from __future__ import annotations

from dataclasses import replace

from . import settings as s
from .declaration import Algorithm, Kind, Parameter

PREPARE, CLUSTER, HAND_OVER, SET_UP = "Prepare", "Make and judge cuts", "Hand over", "Get started"
# Metal in a tonne of rock at a grade of 1, in the unit that the price is quoted for.
GRADE_UNITS = {"same": 1.0, "gpt_oz": 1 / 31.1034768, "percent_t": 0.01, "percent_lb": 22.0462262185, "ppm_t": 1e-6}


def _layer(name: str, shape: str, label: str, help: str, *, by_default: bool = True) -> Parameter:
    return Parameter(name, Kind.LAYER_OUT, label, help, required=name == "OUTPUT", shape=shape, by_default=by_default)


def _term(name: str, label: str, help: str, likely: tuple[str, ...] = ()) -> Parameter:
    return Parameter(name, Kind.EXPRESSION, label, help, required=True, advanced=False, likely=likely)


_PROBLEM = (*s.BLOCKS, *s.VALUES, *s.RULES, *s.SIMILARITY, *s.FURTHER_SIMILARITY, *s.REPORTING)
_CRS = Parameter("CRS", Kind.CRS, "Coordinate system", "Leave it empty for a local mine grid.", advanced=False)
_MONEY = {
    "VALUE": "Value of the cuts, each at its best destination",
    "CEILING": "Value with each placed block at its own best destination",
    "VALUE_LOST": "Cost of ore loss and dilution",
}

# fmt: off
BUILD_SIMILARITY = Algorithm(
    "buildsimilarity", "similarity", "Build similarity", PREPARE,
    "Lists how alike each pair of blocks is, for pairs close enough to share a cut. Clustering works this out by "
    "itself: build the table to inspect it, or to edit its similarity field and pass it back.",
    (*s.BLOCKS, s.MAX_SIZE, s.MAX_DIAMETER, *s.SIMILARITY,
     _layer("OUTPUT", "table", "Similarity", "A row for each pair within the diameter, with S and its terms.")),
    {"PAIRS": "Pairs of blocks"},
    ("pairs", "matrix"),
)

CLUSTER_BENCH = Algorithm(
    "clusterbenchcop", "cluster", "Cluster bench COP", CLUSTER,
    "Groups the blocks of each bench into mining cuts: polygons that are alike in grade, rock type and destination, "
    "and that a shovel can dig. With value fields, the cuts also keep ore loss and dilution low.\n\n"
    "Start with the grade, rock type and destination fields and the size of a cut. A block that no valid cut can hold "
    "stays in the block output, with the reason.",
    (*_PROBLEM, s.VALUE_WEIGHT,
     Parameter("ATTACH_LEFTOVER", Kind.FLAG, "Attach leftover blocks to a touching cut",
               "The field broken then names the rules that each such cut bends.", False),
     s.METHOD, *s.SOLVING,
     _layer("OUTPUT", "polygons", "Cuts", "A polygon for each cut."),
     _layer("OUTPUT_BLOCKS", "blocks", "Blocks", "Every input row and field, with cut_id and cut_note."),
     _layer("OUTPUT_SUMMARY", "table", "Benches", "A row for each bench, with its bound and gap.", by_default=False),
     s.REPORT),
    {
        "STATUS": "optimal if proved on every bench, or else feasible",
        "SIMILARITY": "Sum of the similarity inside the cuts",
        **_MONEY,
        "OBJECTIVE": "What was maximised, in units of similarity",
        "BOUND": "No solution with as few leftover blocks has a higher objective",
        "GAP": "Bound less objective, as a share of the bound",
        "CUTS": "Cuts",
        "LEFTOVER": "Blocks in no cut",
        "SECONDS": "Seconds of solving",
    },
    ("dig lines", "grade control", "polygons", "optimise", "aggregate"),
)

ENUMERATE = Algorithm(
    "enumeratecsp", "enumerate", "Enumerate CSP", CLUSTER,
    "Lists different ways to divide a bench into valid cuts, and keeps the best. The leftover blocks are fixed first. "
    "Use it to see how much choice the rules leave; for the best cuts, use Cluster bench COP.",
    (*_PROBLEM,
     Parameter("MODE", Kind.CHOICE, "Mode",
               "all lists every solution in turn, changing one end of the bench first; sample draws solutions that differ all over it.",
               "all", choices=("all", "sample"), advanced=False),
     Parameter("MAX_SOLUTIONS", Kind.INTEGER, "Most solutions for a bench", "The listing stops here, or at the time limit.",
               10_000, (1, s.MOST_SOLUTIONS), advanced=False),
     Parameter("KEEP", Kind.INTEGER, "Solutions to draw", "The best ones of each bench become polygons.", 1, (1, 1000), advanced=False),
     s.VALUE_WEIGHT, *s.SOLVING,
     _layer("OUTPUT", "polygons", "Best solutions", "The cuts of the solutions kept."),
     _layer("OUTPUT_SOLUTIONS", "table", "Solutions", "A row for each solution."),
     s.REPORT),
    {
        "SOLUTIONS": "Distinct solutions found",
        "EXHAUSTED": "Whether there are no others",
        "SIMILARITY": "Similarity of the best solution",
        "VALUE": "Value of the best solution",
        "LEFTOVER": "Blocks in no cut",
        "SECONDS": "Seconds of solving",
    },
    ("constraint", "satisfaction", "alternatives"),
)

SCORE = Algorithm(
    "scoreclusters", "score", "Score clusters", CLUSTER,
    "Judges cuts from any source: a field of the block model, or polygons that you drew or edited. It names each broken "
    "rule, and reports tonnes, grades, ore loss, dilution, value and how well the cuts are separated.",
    (s.BLOCKS[0], *s.GIVEN_CUTS, *_PROBLEM[1:],
     _layer("OUTPUT", "polygons", "Scored cuts", "A polygon for each cut, with its scores."),
     _layer("OUTPUT_SUMMARY", "table", "Scored benches", "A row for each bench."),
     s.REPORT),
    {
        "SIMILARITY": "Sum of the similarity inside the cuts",
        **_MONEY,
        "VIOLATIONS": "Broken rules, counted once for each cut or bench",
        "LEFTOVER": "Blocks in no cut",
        "SILHOUETTE": "Silhouette, from -1 to 1; higher is better",
        "CALINSKI_HARABASZ": "Calinski-Harabasz index; higher is better",
        "DAVIES_BOULDIN": "Davies-Bouldin index; lower is better",
    },
    ("check", "audit", "dilution", "ore loss"),
)

TRADE_OFF = Algorithm(
    "exploretradeoff", "tradeoff", "Explore trade-off", CLUSTER,
    "Shows what similarity costs in money. It finds solutions in which neither can rise without the other falling, "
    "and the weight of value that gives each.",
    (*_PROBLEM,
     Parameter("STEPS", Kind.INTEGER, "Most weights to try", "Each is a full solve of the bench.", 12, (2, 200), advanced=False),
     replace(s.METHOD, choices=("auto", "exact"), help="auto is fast at any size; exact goes on to a proof at each weight."),
     *s.SOLVING,
     _layer("OUTPUT", "polygons", "Trade-off cuts", "The cuts of every solution."),
     _layer("OUTPUT_SOLUTIONS", "table", "Trade-off", "A row for each solution."),
     replace(s.REPORT, label="Chart", help="Value against similarity, for each bench.", by_default=True)),
    {"SOLUTIONS": "Solutions that no other one found beats"},
    ("pareto", "value", "frontier"),
)

IMPORT = Algorithm(
    "importblockmodel", "import", "Import block model", PREPARE,
    "Reads a block model as mining software or a spreadsheet saved it: delimited text, xlsx, MineLib or GSLIB. It finds the "
    "layout and the coordinates, and logs what it decided. The advanced parameters override each guess.",
    (Parameter("FILE", Kind.FILE, "File", "Delimited text, xlsx, MineLib .blocks or GSLIB.", required=True, advanced=False),
     _CRS,
     *(Parameter(f"{axis}_FIELD", Kind.TEXT, f"{axis} column", "Found by its name if empty.") for axis in "XYZ"),
     Parameter("COLUMNS", Kind.TEXT, "Column names", "Separated by commas: all of them, or for MineLib those after id, x, y, z."),
     Parameter("DELIMITER", Kind.CHOICE, "Delimiter", "Between the cells of a text file.", "auto",
               choices=("auto", "comma", "semicolon", "tab", "space", "pipe")),
     Parameter("DECIMAL", Kind.CHOICE, "Decimal mark", "The other one separates thousands.", "auto", choices=("auto", "point", "comma")),
     Parameter("ENCODING", Kind.TEXT, "Encoding", "Such as cp1251. If empty: UTF-8 or UTF-16, or else Western European (cp1252)."),
     Parameter("SKIP_ROWS", Kind.INTEGER, "Rows to skip below the header", "Found if empty.", limits=(0, 1000)),
     Parameter("SHEET", Kind.TEXT, "Sheet", "Of a workbook with several block models."),
     Parameter("GRID", Kind.TEXT, "GSLIB grid", "For a grid with no coordinates: nx, ny, nz, the first centre's x, y, z, and dx, dy, dz."),
     _layer("OUTPUT", "points", "Block model", "A point for each row, with typed fields.")),
    {"BLOCKS": "Rows read", "BENCHES": "Distinct levels"},
    ("csv", "xlsx", "datamine", "vulcan", "leapfrog", "micromine", "surpac", "minelib", "gslib"),
)

BLOCK_VALUES = Algorithm(
    "blockvalues", "values", "Block values", PREPARE,
    "Adds what each block is worth as waste and at the plant, ready for the value fields of Cluster bench COP.\n\n"
    "As waste: -tonnes × mining cost. At the plant: tonnes × (grade × price × recovery - process cost - mining cost). "
    "Each term is a number, a field, or in QGIS any expression. Where the price, recovery or process cost is empty, the "
    "block is barred from the plant. Run it again under another plant name for each further destination.",
    (replace(s.BLOCKS[0], required=True),
     _term("GRADE", "Grade", "In the grade unit below.", s.GRADE_FIELD.likely),
     _term("TONNES", "Tonnes", "Of the block.", s.TONNAGE_FIELD.likely),
     _term("PRICE", "Price", "For a unit of metal, less selling costs."),
     Parameter("GRADE_UNIT", Kind.CHOICE, "Units of grade and price",
               "same: g/t with a price per gram, or oz/t per ounce; gpt_oz: g/t, per troy ounce; percent_t: %, per tonne; "
               "percent_lb: %, per pound; ppm_t: ppm, per tonne.",
               "same", choices=tuple(GRADE_UNITS), advanced=False),
     _term("RECOVERY", "Recovery", "From 0 to 1."),
     _term("MINING_COST", "Mining cost", "For a tonne.", ("miningcost",)),
     _term("PROCESS_COST", "Process cost", "For a tonne.", ("processcost",)),
     Parameter("PLANT", Kind.TEXT, "Name of the plant", "Its value field is val_ and the first six letters of this.", "plant"),
     s.MISSING_VALUES,
     _layer("OUTPUT", "blocks", "Valued blocks", "Every input row and field, with val_waste, val_plant and best_dest.")),
    {"CEILING": "Value with each block at its best destination"},
    ("economics", "revenue", "profit", "cost"),
)

PRECEDENCE = Algorithm(
    "cutprecedence", "precedence", "Cut precedence", HAND_OVER,
    "Lists which cuts of the bench above must be dug before each cut, for a scheduler. A leftover block is a unit of its own.",
    (s.BLOCKS[0], *s.GIVEN_CUTS,
     Parameter("PATTERN", Kind.CHOICE, "Pattern",
               "The blocks above that hold a block down: those within the slope, or the five or nine nearest.",
               "slope", choices=("slope", "five", "nine"), advanced=False),
     Parameter("SLOPE_ANGLE", Kind.NUMBER, "Slope angle", "Degrees from horizontal.", 45.0, (5, 90), advanced=False),
     *(replace(p, advanced=p.name not in ("Z_FIELD", "BENCH_HEIGHT")) for p in (*s.BLOCKS[1:], *s.VALUES) if p is not s.BENCH),
     _layer("OUTPUT", "table", "Arcs", "A row for each unit and each unit that it needs."),
     _layer("OUTPUT_UNITS", "table", "Units", "A row for each cut and each leftover block.", by_default=False),
     Parameter("OUTPUT_BLOCKS_FILE", Kind.FILE_OUT, "MineLib blocks file", "The units.", extension="blocks", by_default=False),
     Parameter("OUTPUT_PREC_FILE", Kind.FILE_OUT, "MineLib precedence file", "The arcs.", extension="prec", by_default=False)),
    {
        "BLOCKS": "Blocks",
        "UNITS": "Cuts and leftover blocks",
        "BLOCK_ARCS": "Arcs between blocks",
        "ARCS": "Arcs between units",
        "VARIABLE_REDUCTION": "Share by which the variables fell",
        "ARC_REDUCTION": "Share by which the arcs fell",
    },
    ("scheduling", "slope", "minelib", "arcs"),
)

EXPORT = Algorithm(
    "exportcuts", "export", "Export cuts", HAND_OVER,
    "Writes cuts for survey and planning software: a DXF with closed outlines at bench elevation and a layer for each "
    "destination, and a CSV with a row for each corner.",
    (Parameter("INPUT", Kind.POLYGONS, "Cuts", "The output of Cluster bench COP, perhaps edited.", required=True, advanced=False),
     Parameter("Z_FIELD", Kind.FIELD, "Elevation field", "The field bench if empty."),
     Parameter("DESTINATION_FIELD", Kind.FIELD, "Destination field", "The field send_to if empty."),
     Parameter("Z_OFFSET", Kind.NUMBER, "Added to the elevation", "Half the bench height gives the crest; minus half gives the toe.", 0.0),
     Parameter("OUTPUT_DXF", Kind.FILE_OUT, "DXF", "Outlines, and each cut's number as text.", extension="dxf"),
     Parameter("OUTPUT_CSV", Kind.FILE_OUT, "CSV", "Each corner, with its cut's fields.", extension="csv")),
    {"CUTS": "Cuts written"},
    ("dxf", "csv", "survey", "cad"),
)

SAMPLE = Algorithm(
    "sampledeposit", "sample", "Sample deposit", SET_UP,
    "Generates the block model of an imaginary pit, with grades, rock types, destinations and values, to try MineCut on.",
    (Parameter("KIND", Kind.CHOICE, "Kind of deposit", "A copper porphyry, gold veins, or a layered iron formation.",
               "porphyry", choices=("porphyry", "veins", "layers"), advanced=False),
     Parameter("WIDTH", Kind.INTEGER, "Blocks across the top bench", "The pit narrows with depth.", 36, (6, 2000), advanced=False),
     Parameter("BENCHES", Kind.INTEGER, "Benches", "Fewer are made if the pit closes first.", 4, (1, 200), advanced=False),
     s.SEED, _CRS,
     _layer("OUTPUT", "points", "Sample deposit", "A point for each block of 10 m.")),
    {"BLOCKS": "Blocks"},
    ("example", "demo", "synthetic"),
)

INSTALL = Algorithm(
    "installsolver", "", "Install solver", SET_UP,
    "Downloads the Python packages that MineCut solves with (about 200 MB) into a folder of its own in your QGIS profile, "
    "compiles the solver and tries it. QGIS's own Python is not changed. Run it once, and again after an upgrade of QGIS's Python.",
    (Parameter("WHEELS", Kind.FOLDER, "Folder of wheels (for offline computers)", "Installs from this folder, and downloads nothing.", advanced=False),),
    {"FOLDER": "Where the packages are"},
    ("setup", "pip", "ortools", "dependencies"),
)
# fmt: on

ENGINE_ALGORITHMS = (
    SAMPLE,
    IMPORT,
    BLOCK_VALUES,
    BUILD_SIMILARITY,
    CLUSTER_BENCH,
    ENUMERATE,
    SCORE,
    TRADE_OFF,
    PRECEDENCE,
    EXPORT,
)
