"""The algorithms: their names, help, parameters and results. Each module is a group in the toolbox."""

from .cutting import CLUSTER_BENCH, ENUMERATE, SCORE, TRADE_OFF
from .handing_over import EXPORT, PRECEDENCE
from .preparing import BLOCK_VALUES, BUILD_SIMILARITY, IMPORT
from .starting import INSTALL, SAMPLE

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
ALGORITHMS = (INSTALL, *ENGINE_ALGORITHMS)
