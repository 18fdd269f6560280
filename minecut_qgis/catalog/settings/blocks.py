"""How a table or a raster is read as a block model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..declaration import POSITIVE, Kind, Parameter, Settings, setting

if TYPE_CHECKING:
    from ...tables import Table

# fmt: off
INPUT = Parameter(
    "INPUT", Kind.LAYER, "Block model", "Points, block polygons, or a table with coordinate fields.", advanced=False,
)
CRS = Parameter("CRS", Kind.CRS, "Coordinate system", "Leave it empty for a local mine grid.", advanced=False)


@dataclass(frozen=True)
class BlockFields(Settings):
    z_field: str | None = setting(
        Kind.FIELD, "Bench (Z) field",
        "Blocks with the same value form a bench. If empty: the geometry's Z, or a field named like Z.",
        advanced=False,
    )
    bench: float | None = setting(
        Kind.NUMBER, "Bench (empty for all)",
        "The centre or the floor of the one bench to work on. A raster takes it as its Z.", advanced=False,
    )
    grade_field: str | None = setting(
        Kind.FIELD, "Grade field", "The grade that a cut should be even in.",
        advanced=False, likely=("grade", "au", "augrade", "cu", "cugrade", "fe", "auok", "ley", "teor"),
    )
    rock_field: str | None = setting(
        Kind.FIELD, "Rock type field", "Cuts avoid mixing rock types.",
        advanced=False, likely=("rock", "rocktype", "rockcode", "lithology", "litho", "lith", "litotipo"),
    )
    destination_field: str | None = setting(
        Kind.FIELD, "Destination field",
        "Where each block would go by itself. Cuts avoid mixing destinations.", advanced=False,
        likely=("destination", "dest", "bestdest", "destino"),
    )
    tonnage_field: str | None = setting(
        Kind.FIELD, "Tonnes field",
        "Tonnes of each block. With neither this nor a density, a block counts as 1.", advanced=False,
        likely=("tonnes", "tonnage", "tons", "ton", "blockton", "mass"),
    )
    x_field: str | None = setting(
        Kind.FIELD, "X field", "Easting of the block centre. If empty: the geometry, or a field named like X.",
    )
    y_field: str | None = setting(
        Kind.FIELD, "Y field", "Northing of the block centre. If empty: the geometry, or a field named like Y.",
    )
    density_field: str | None = setting(
        Kind.FIELD, "Density field", "Gives tonnes from the block's volume, where there is no tonnes field.",
    )
    density: float | None = setting(
        Kind.NUMBER, "Density", "One density for every block, in tonnes per cubic map unit.", limits=POSITIVE,
    )
    fraction_field: str | None = setting(
        Kind.FIELD, "Fraction field",
        "Each row's part of its block, as a share or a percentage: the rock below the surface, or a parcel of ore.",
    )
    fraction_scales: str = setting(
        Kind.CHOICE, "Fields that the fraction multiplies",
        "Those that are stated for the whole block. A density is always multiplied.", "auto",
        choices={
            "auto": "Find it from the rows", "none": "Neither tonnes nor values", "tonnes": "The tonnes field",
            "values": "The value fields", "both": "Tonnes and values",
        },
    )
    zone_field: str | None = setting(
        Kind.FIELD, "Zone field", "A phase, blast or domain. No cut crosses from one zone to another.",
    )
    boundary: Table | None = setting(
        Kind.POLYGONS, "Boundary",
        "A blast or pit outline, as polygons or closed lines. Blocks outside it are left over. With a bench field or a "
        "Z, each bounds that bench alone.",
    )
    block_size_x: float | None = setting(
        Kind.DISTANCE, "Block size along X", "Inferred if empty. For sub-blocks, the parent's size.", limits=POSITIVE,
    )
    block_size_y: float | None = setting(
        Kind.DISTANCE, "Block size along Y", "Inferred if empty. For sub-blocks, the parent's size.", limits=POSITIVE,
    )
    bench_height: float | None = setting(
        Kind.DISTANCE, "Bench height",
        "Thinner rows are gathered into benches this high. If empty: the rows' Z size, or the step between levels.",
        limits=POSITIVE,
    )
    rotation: float | None = setting(
        Kind.NUMBER, "Rotation of the grid",
        "Degrees anticlockwise from east to the grid's X axis. Inferred if empty.", limits=(-360, 360),
    )
    size_fields: tuple[str, ...] = setting(
        Kind.FIELDS, "Sub-block size fields",
        "Each row's size along X, Y and Z, in that order. Usual names such as XINC, dX and dim_x are found without it.",
    )
    duplicates: str = setting(
        Kind.CHOICE, "Duplicate blocks",
        "Stop with an error, or merge rows that share a place as sub-blocks are merged.", "error",
        choices={"error": "Stop with an error", "merge": "Merge them"},
    )
    missing_grades: str = setting(
        Kind.CHOICE, "Blocks with a missing grade",
        "Count the grade as zero, or drop the block into the leftover.", "zero",
        choices={"zero": "Count the grade as zero", "drop": "Leave the block over"},
    )
    missing_values: str = setting(
        Kind.TEXT, "Numbers that mean a missing grade",
        "Separated by commas. Empty cells, NaN and sizes of 1e30 or more always do.", "-99, -999, -9999, 1e31",
    )
    extra_grade_fields: tuple[str, ...] = setting(
        Kind.FIELDS, "Further grade fields", "Averaged for each cut. They do not shape the cuts.",
    )

    @property
    def weighs_by_density(self) -> bool:
        return not self.tonnage_field and bool(self.density_field or self.density)


@dataclass(frozen=True)
class RasterBands(Settings):
    input_raster: str | None = setting(
        Kind.RASTER, "Block model as a raster", "One bench, in place of the layer. A NoData cell is no block.",
    )
    grade_band: int | None = setting(Kind.BAND, "Grade band", "Band 1 if empty.")
    rock_band: int | None = setting(Kind.BAND, "Rock type band", "As the rock type field.")
    destination_band: int | None = setting(Kind.BAND, "Destination band", "As the destination field.")
    tonnage_band: int | None = setting(Kind.BAND, "Tonnes band", "As the tonnes field.")
    zone_band: int | None = setting(Kind.BAND, "Zone band", "As the zone field.")
    value_bands: tuple[int, ...] = setting(Kind.BANDS, "Value bands (one per destination)", "As the value fields.")
# fmt: on
