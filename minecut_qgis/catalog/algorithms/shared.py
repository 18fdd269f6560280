"""Parameters, outputs and results that algorithms have in common."""

from __future__ import annotations

from ..declaration import Kind, Parameter, Result
from ..settings.blocks import BlockFields, RasterBands
from ..settings.value import Value
from ..settings.writing import Writing

# Everything but the layer itself that is needed to read a block model.
BLOCK_MODEL = (
    *BlockFields.parameters(),
    *Value.parameters(without=["value_weight", "grade_limits"]),
    *RasterBands.parameters(),
)
# For every algorithm whose OUTPUT is a cut layer.
CUT_OPTIONS = Writing.parameters()
MONEY = {
    "VALUE": Result("Value of the cuts, each at its destination", optional=True),
    "CEILING": Result("Value with each placed block at its own best destination", optional=True),
    "VALUE_LOST": Result("Cost of ore loss and dilution", optional=True),
}
CUTS = {"CUTS": Result("Cuts", int)}
LEFTOVER = {"LEFTOVER": Result("Blocks in no cut", int)}
SECONDS = {"SECONDS": Result("Seconds of solving")}


def output_layer(name: str, shape: str, label: str, help: str, *, by_default: bool = True) -> Parameter:
    return Parameter(name, Kind.LAYER_OUT, label, help, required=name == "OUTPUT", shape=shape, by_default=by_default)


def output_file(name: str, extension: str, label: str, help: str, *, by_default: bool = True) -> Parameter:
    return Parameter(name, Kind.FILE_OUT, label, help, extension=extension, by_default=by_default)


REPORT = output_file("OUTPUT_HTML", "html", "Report", "Maps and tables in one self-contained page.")
