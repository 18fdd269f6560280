"""Algorithms that make and judge block-edged cuts."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Algorithm, Kind, Result, Settings, setting, up_front
from ..limits import MOST_SOLUTIONS
from ..settings.blasts import ONE_BLAST
from ..settings.blocks import INPUT
from ..settings.drawing import DrawnRules, Locking
from ..settings.given_cuts import GivenCuts
from ..settings.rules import RuleSettings
from ..settings.search import METHODS, Search
from ..settings.similarity import SimilaritySettings
from ..settings.value import Value
from .shared import BLOCK_MODEL, CUT_OPTIONS, CUTS, LEFTOVER, MONEY, REPORT, SECONDS, output_file, output_layer

GROUP = "Make and judge cuts"
_PROBLEM = (*BLOCK_MODEL, *RuleSettings.parameters(), *SimilaritySettings.parameters(), *CUT_OPTIONS)
_SIMILARITY = {"SIMILARITY": Result("Sum of the similarity inside the cuts")}


# fmt: off
@dataclass(frozen=True)
class Clustering(Settings):
    attach_leftover: bool = setting(
        Kind.FLAG, "Attach leftover blocks to a touching cut",
        "The field broken then names the rules that each such cut bends.", False,
    )


CLUSTER_BENCH = Algorithm(
    "clusterbenchcop", "cluster", "cluster", "Cluster bench COP", GROUP,
    "Groups the blocks of each bench into mining cuts: polygons that are alike in grade, rock type and destination, "
    "and that a shovel can dig. With value fields, the cuts also keep ore loss and dilution low.\n\n"
    "Start with the grade, rock type and destination fields and the size of a cut. A block that no valid cut can hold "
    "stays in the block output, with the reason.",
    (
        INPUT,
        *_PROBLEM,
        Value.parameter("value_weight"),
        *Locking.parameters(),
        *Clustering.parameters(),
        *Search.parameters(),
        output_layer("OUTPUT", "polygons", "Cuts", "A polygon for each cut."),
        output_layer("OUTPUT_BLOCKS", "blocks", "Blocks", "Every input row and field, with cut_id and cut_note."),
        output_layer(
            "OUTPUT_SUMMARY", "table", "Benches", "A row for each bench, with its bound and gap.", by_default=False,
        ),
        REPORT,
    ),
    {
        "STATUS": Result("optimal if proved on every bench, or else feasible", str),
        **_SIMILARITY,
        **MONEY,
        "OBJECTIVE": Result("What was maximised, in units of similarity"),
        "BOUND": Result("No solution with as few leftover blocks has a higher objective"),
        "GAP": Result("Bound less objective, as a share of the bound"),
        **CUTS,
        **LEFTOVER,
        **SECONDS,
    },
    ("grade control", "polygons", "optimise", "aggregate"),
    takes_executor=True,
)


@dataclass(frozen=True)
class Enumeration(Settings):
    mode: str = setting(
        Kind.CHOICE, "Mode",
        "all lists every solution in turn, changing one end of the bench first; sample draws solutions that differ "
        "all over it.", "all", choices={"all": "List every solution", "sample": "Draw a varied sample"}, advanced=False,
    )
    max_solutions: int = setting(
        Kind.INTEGER, "Most solutions for a bench",
        "The listing stops here, or at the time limit.", 10_000, (1, MOST_SOLUTIONS), advanced=False,
    )
    keep: int = setting(
        Kind.INTEGER, "Solutions to draw", "The best ones of each bench become polygons.", 1, (1, 1000),
    )


ENUMERATE = Algorithm(
    "enumeratecsp", "enumerate", "enumerate_solutions", "Enumerate CSP", GROUP,
    "Lists different ways to divide a bench into valid cuts, and keeps the best. The leftover blocks are fixed first. "
    "Use it to see how much choice the rules leave; for the best cuts, use Cluster bench COP.",
    (
        INPUT,
        *_PROBLEM,
        *Enumeration.parameters(),
        Value.parameter("value_weight"),
        *Search.parameters(without=["method"]),
        output_layer("OUTPUT", "polygons", "Best solutions", "The cuts of the solutions kept."),
        output_layer("OUTPUT_SOLUTIONS", "table", "Solutions", "A row for each solution."),
        REPORT,
    ),
    {
        "SOLUTIONS": Result("Distinct solutions found", int),
        "EXHAUSTED": Result("Whether there are no others", bool),
        "SIMILARITY": Result("Similarity of the best solution"),
        "VALUE": Result("Value of the best solution", optional=True),
        **LEFTOVER,
        **SECONDS,
    },
    ("constraint", "satisfaction", "alternatives"),
)

SCORE = Algorithm(
    "scoreclusters", "score", "score", "Score clusters", GROUP,
    "Judges cuts from any source: a field of the block model, or polygons that you drew or edited. It names each "
    "broken rule, gap and overlap, and reports tonnes, grades, ore loss, dilution and value.\n\n"
    "Polygons are weighed by area, and keep their outlines and any send_to that you set. For a layer that MineCut "
    "made, leave the block model empty: the layer remembers it, and its settings. With that layer as the output too, "
    "its drafts get today's figures where they lie.",
    (
        INPUT,
        *GivenCuts.parameters(),
        ONE_BLAST,
        *DrawnRules.parameters(),
        Value.parameter("grade_limits"),
        *up_front(_PROBLEM, "bench", "grade_field", "tonnage_field", "value_fields", "cutoffs", "destination_field"),
        output_layer("OUTPUT", "polygons", "Scored cuts", "A polygon for each cut, with its scores."),
        output_layer("OUTPUT_SUMMARY", "table", "Scored benches", "A row for each bench, or blast."),
        REPORT,
    ),
    {
        **_SIMILARITY,
        **MONEY,
        "VIOLATIONS": Result("Broken rules, counted once for each cut or bench", int),
        **LEFTOVER,
        "SILHOUETTE": Result("Silhouette, from -1 to 1; higher is better", optional=True),
        "CALINSKI_HARABASZ": Result("Calinski-Harabasz index; higher is better", optional=True),
        "DAVIES_BOULDIN": Result("Davies-Bouldin index; lower is better", optional=True),
    },
    ("check", "audit", "dilution", "ore loss"),
)


@dataclass(frozen=True)
class TradeOff(Settings):
    steps: int = setting(
        Kind.INTEGER, "Most weights to try", "Each is a full solve of the bench.", 12, (2, 200), advanced=False,
    )


TRADE_OFF = Algorithm(
    "exploretradeoff", "tradeoff", "explore_trade_off", "Explore trade-off", GROUP,
    "Shows what similarity costs in money. It finds solutions in which neither can rise without the other falling, "
    "and the weight of value that gives each.",
    (
        INPUT,
        *_PROBLEM,
        *TradeOff.parameters(),
        Search.parameter(
            "method", choices={name: METHODS[name] for name in ("auto", "exact")},
            help="auto is fast at any size; exact goes on to a proof at each weight.",
        ),
        *Search.parameters(without=["method"]),
        output_layer("OUTPUT", "polygons", "Trade-off cuts", "The cuts of every solution."),
        output_layer("OUTPUT_SOLUTIONS", "table", "Trade-off", "A row for each solution."),
        output_file("OUTPUT_HTML", "html", "Chart", "Value against similarity, for each bench."),
    ),
    {"SOLUTIONS": Result("Solutions that no other one found beats", int)},
    ("pareto", "value", "frontier"),
)
# fmt: on
