"""Algorithms that make and judge cuts."""

from __future__ import annotations

from dataclasses import replace

from .. import settings as s
from ..declaration import Algorithm, Kind, Parameter

GROUP = "Make and judge cuts"
_PROBLEM = (*s.BLOCKS, *s.VALUES, *s.RULES, *s.SIMILARITY, *s.FURTHER_SIMILARITY, *s.REPORTING)
_MONEY = {
    "VALUE": "Value of the cuts, each at its best destination",
    "CEILING": "Value with each placed block at its own best destination",
    "VALUE_LOST": "Cost of ore loss and dilution",
}

CLUSTER_BENCH = Algorithm(
    "clusterbenchcop",
    "cluster",
    "Cluster bench COP",
    GROUP,
    "Groups the blocks of each bench into mining cuts: polygons that are alike in grade, rock type and destination, "
    "and that a shovel can dig. With value fields, the cuts also keep ore loss and dilution low.\n\n"
    "Start with the grade, rock type and destination fields and the size of a cut. A block that no valid cut can hold "
    "stays in the block output, with the reason.",
    (
        *_PROBLEM,
        s.VALUE_WEIGHT,
        Parameter(
            "ATTACH_LEFTOVER",
            Kind.FLAG,
            "Attach leftover blocks to a touching cut",
            "The field broken then names the rules that each such cut bends.",
            False,
        ),
        s.METHOD,
        *s.SOLVING,
        s.output_layer("OUTPUT", "polygons", "Cuts", "A polygon for each cut."),
        s.output_layer("OUTPUT_BLOCKS", "blocks", "Blocks", "Every input row and field, with cut_id and cut_note."),
        s.output_layer(
            "OUTPUT_SUMMARY", "table", "Benches", "A row for each bench, with its bound and gap.", by_default=False
        ),
        s.REPORT,
    ),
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
    "enumeratecsp",
    "enumerate",
    "Enumerate CSP",
    GROUP,
    "Lists different ways to divide a bench into valid cuts, and keeps the best. The leftover blocks are fixed first. "
    "Use it to see how much choice the rules leave; for the best cuts, use Cluster bench COP.",
    (
        *_PROBLEM,
        Parameter(
            "MODE",
            Kind.CHOICE,
            "Mode",
            "all lists every solution in turn, changing one end of the bench first; "
            "sample draws solutions that differ all over it.",
            "all",
            choices=("all", "sample"),
            advanced=False,
        ),
        Parameter(
            "MAX_SOLUTIONS",
            Kind.INTEGER,
            "Most solutions for a bench",
            "The listing stops here, or at the time limit.",
            10_000,
            (1, s.MOST_SOLUTIONS),
            advanced=False,
        ),
        Parameter(
            "KEEP",
            Kind.INTEGER,
            "Solutions to draw",
            "The best ones of each bench become polygons.",
            1,
            (1, 1000),
            advanced=False,
        ),
        s.VALUE_WEIGHT,
        *s.SOLVING,
        s.output_layer("OUTPUT", "polygons", "Best solutions", "The cuts of the solutions kept."),
        s.output_layer("OUTPUT_SOLUTIONS", "table", "Solutions", "A row for each solution."),
        s.REPORT,
    ),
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
    "scoreclusters",
    "score",
    "Score clusters",
    GROUP,
    "Judges cuts from any source: a field of the block model, or polygons that you drew or edited. It names each "
    "broken rule, and reports tonnes, grades, ore loss, dilution, value and how well the cuts are separated.",
    (
        s.BLOCKS[0],
        *s.GIVEN_CUTS,
        *_PROBLEM[1:],
        s.output_layer("OUTPUT", "polygons", "Scored cuts", "A polygon for each cut, with its scores."),
        s.output_layer("OUTPUT_SUMMARY", "table", "Scored benches", "A row for each bench."),
        s.REPORT,
    ),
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
    "exploretradeoff",
    "tradeoff",
    "Explore trade-off",
    GROUP,
    "Shows what similarity costs in money. It finds solutions in which neither can rise without the other falling, "
    "and the weight of value that gives each.",
    (
        *_PROBLEM,
        Parameter(
            "STEPS",
            Kind.INTEGER,
            "Most weights to try",
            "Each is a full solve of the bench.",
            12,
            (2, 200),
            advanced=False,
        ),
        replace(
            s.METHOD,
            choices=("auto", "exact"),
            help="auto is fast at any size; exact goes on to a proof at each weight.",
        ),
        *s.SOLVING,
        s.output_layer("OUTPUT", "polygons", "Trade-off cuts", "The cuts of every solution."),
        s.output_layer("OUTPUT_SOLUTIONS", "table", "Trade-off", "A row for each solution."),
        replace(s.REPORT, label="Chart", help="Value against similarity, for each bench.", by_default=True),
    ),
    {"SOLUTIONS": "Solutions that no other one found beats"},
    ("pareto", "value", "frontier"),
)
