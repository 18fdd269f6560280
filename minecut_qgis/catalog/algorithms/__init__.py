"""The algorithms: their names, help, parameters and results."""

from . import scheduling
from .cutting import CLUSTER_BENCH, ENUMERATE, SCORE, TRADE_OFF
from .grades import ESTIMATE, MOVE
from .handing_over import EXPORT, ISSUE
from .importing import IMPORT
from .lines import DIG_LINES
from .outlines import IMPORT_OUTLINES
from .preparing import BLOCK_VALUES, BUILD_SIMILARITY
from .starting import INSTALL, SAMPLE

ENGINE_ALGORITHMS = (
    SAMPLE,
    IMPORT,
    IMPORT_OUTLINES,
    ESTIMATE,
    BLOCK_VALUES,
    MOVE,
    BUILD_SIMILARITY,
    DIG_LINES,
    CLUSTER_BENCH,
    ENUMERATE,
    SCORE,
    TRADE_OFF,
    *scheduling.ALGORITHMS,
    ISSUE,
    EXPORT,
)
ALGORITHMS = (INSTALL, *ENGINE_ALGORITHMS)
BY_ID = {algorithm.id: algorithm for algorithm in ALGORITHMS}
