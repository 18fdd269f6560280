"""The algorithm that reads a block model's file."""

from __future__ import annotations

from dataclasses import dataclass

from ..declaration import Algorithm, Kind, Result, Settings, setting
from ..settings.blocks import CRS
from .shared import output_layer

_AUTO = {"auto": "Find it"}


# fmt: off
@dataclass(frozen=True)
class FileLayout(Settings):
    file: str = setting(
        Kind.FILE, "File", "Delimited text, xlsx, Parquet, OMF, MineLib .blocks or GSLIB.",
        required=True, advanced=False,
    )
    x_field: str | None = setting(Kind.TEXT, "X column", "Found by its name if empty.")
    y_field: str | None = setting(Kind.TEXT, "Y column", "Found by its name if empty.")
    z_field: str | None = setting(Kind.TEXT, "Z column", "Found by its name if empty.")
    columns: str | None = setting(
        Kind.TEXT, "Column names", "Separated by commas: all of them, or for MineLib those after id, x, y, z.",
    )
    delimiter: str = setting(
        Kind.CHOICE, "Delimiter", "Between the cells of a text file.", "auto",
        choices=_AUTO | {name: name.title() for name in ("comma", "semicolon", "tab", "space", "pipe")},
    )
    decimal: str = setting(
        Kind.CHOICE, "Decimal mark", "The other one separates thousands.", "auto",
        choices=_AUTO | {"point": "Point", "comma": "Comma"},
    )
    encoding: str | None = setting(
        Kind.TEXT, "Encoding", "Such as cp1251. If empty: UTF-8 or UTF-16, or else Western European (cp1252).",
    )
    skip_rows: int | None = setting(Kind.INTEGER, "Rows to skip below the header", "Found if empty.", limits=(0, 1000))
    sheet: str | None = setting(
        Kind.TEXT, "Sheet or model", "Its name, where a workbook or an OMF file holds several block models.",
    )
    grid: str | None = setting(
        Kind.TEXT, "Grid",
        "For a GSLIB file or a list of values with no coordinates: nx, ny, nz, the first centre's x, y, z, and dx, dy, "
        "dz. X runs fastest, and the lowest bench comes first.",
    )
    cell_order: str = setting(
        Kind.CHOICE, "Order of an OMF 1 file's cells",
        "Which axis runs fastest. If not set: the order in which neighbours are alike.", "auto",
        choices=_AUTO | {"z_fastest": "Z fastest, as Leapfrog writes", "x_fastest": "X fastest"},
    )

    @property
    def axis_fields(self) -> tuple[str | None, ...]:
        return self.x_field, self.y_field, self.z_field


IMPORT = Algorithm(
    "importblockmodel", "import", "import_block_model", "Import block model", "Prepare",
    "Reads a block model as mining software or a spreadsheet saved it: delimited text, xlsx, Parquet, OMF, "
    "MineLib or GSLIB. It finds the layout, the coordinates and the benches, and logs what it decided. The advanced "
    "parameters override each guess.",
    (
        *FileLayout.parameters(),
        CRS,
        output_layer("OUTPUT", "points", "Block model", "A point for each row, with typed fields."),
    ),
    {"BLOCKS": Result("Rows read", int), "BENCHES": Result("Distinct levels", int)},
    ("csv", "xlsx", "parquet", "omf", "datamine", "vulcan", "leapfrog", "micromine", "surpac", "minelib", "gslib"),
)
# fmt: on
