"""The functions and their results. `scripts/generate` writes this file from the catalogue."""

# fmt: off
from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..runtime.feedback import Feedback
from .outputs import Layer, Outputs, PathLike
from .running import call, documented

__all__ = [
    "block_values",
    "build_similarity",
    "cluster",
    "cut_precedence",
    "dig_lines",
    "enumerate_solutions",
    "estimate_grades",
    "explore_trade_off",
    "export_cuts",
    "import_block_model",
    "import_outlines",
    "issue_blast",
    "move_blocks",
    "sample_deposit",
    "schedule",
    "score",
    "ultimate_pit",
]


class SampleDepositOutputs(Outputs):
    output: GeoDataFrame
    output_holes: GeoDataFrame
    output_outlines: GeoDataFrame
    output_monitors: GeoDataFrame
    blocks: int


@documented("sampledeposit")
def sample_deposit(
    *, kind: Literal["porphyry", "veins", "layers"] = "porphyry", width: int = 36, benches: int = 4, seed: int = 0,
    crs: Any | None = None, output: PathLike | None = None, output_holes: PathLike | None = None,
    output_outlines: PathLike | None = None, output_monitors: PathLike | None = None, feedback: Feedback | None = None,
) -> SampleDepositOutputs:
    """Generates the block model of an imaginary pit, with grades, rock types, destinations and values, to try MineCut
    on. It also gives three blasts on the top bench, with their holes and movement monitors."""
    return SampleDepositOutputs(**call("sampledeposit", locals()))


class ImportBlockModelOutputs(Outputs):
    output: GeoDataFrame
    blocks: int
    benches: int


@documented("importblockmodel")
def import_block_model(
    file: PathLike, *, x_field: str | None = None, y_field: str | None = None, z_field: str | None = None,
    columns: str | None = None, delimiter: Literal["auto", "comma", "semicolon", "tab", "space", "pipe"] = "auto",
    decimal: Literal["auto", "point", "comma"] = "auto", encoding: str | None = None, skip_rows: int | None = None,
    sheet: str | None = None, grid: str | None = None, cell_order: Literal["auto", "z_fastest", "x_fastest"] = "auto",
    crs: Any | None = None, output: PathLike | None = None, feedback: Feedback | None = None,
) -> ImportBlockModelOutputs:
    """Reads a block model as mining software or a spreadsheet saved it: delimited text, xlsx, Parquet, OMF, MineLib or
    GSLIB. It finds the layout, the coordinates and the benches, and logs what it decided. The advanced parameters
    override each guess."""
    return ImportBlockModelOutputs(**call("importblockmodel", locals()))


class ImportOutlinesOutputs(Outputs):
    output: GeoDataFrame
    outlines: int


@documented("importoutlines")
def import_outlines(
    file: PathLike, *, cut_out_pods: bool = False, crs: Any | None = None, output: PathLike | None = None,
    feedback: Feedback | None = None,
) -> ImportOutlinesOutputs:
    """Reads blast outlines or dig polygons from Surpac strings or a DXF, as polygons at their own elevation.
    Descriptions, layer names and labels become fields. The log says what was closed or passed over, and why."""
    return ImportOutlinesOutputs(**call("importoutlines", locals()))


class EstimateGradesOutputs(Outputs):
    output: GeoDataFrame
    output_html: Path  # only where it was asked for
    blocks: int
    samples: int
    ungraded: int


@documented("estimategrades")
def estimate_grades(
    holes: Layer, *, assays: Layer | None = None, grade_fields: Sequence[str] = (), boundary: Layer | None = None,
    bench_height: float | None = None, density: float | None = None, block_size: float | None = None,
    max_distance: float | None = None, blast: str | None = None, blast_field: str | None = None,
    domain_field: str | None = None, grade_caps: str | None = None, hole_field: str | None = None,
    z_is: Literal["auto", "collar", "middle", "floor"] = "auto", floor: float | None = None, x_field: str | None = None,
    y_field: str | None = None, z_field: str | None = None, missing_values: str = "-99, -999, -9999, 1e31",
    output: PathLike | None = None, output_html: PathLike | None = None, feedback: Feedback | None = None,
) -> EstimateGradesOutputs:
    """Estimates a block model from blasthole assays by ordinary kriging, with a variogram that it fits itself."""
    return EstimateGradesOutputs(**call("estimategrades", locals()))


class BlockValuesOutputs(Outputs):
    output: GeoDataFrame
    ceiling: float


@documented("blockvalues")
def block_values(
    blocks: Layer, *, grade: str | float, tonnes: str | float, price: str | float,
    grade_unit: Literal["same", "gpt_oz", "percent_t", "percent_lb", "ppm_t"] = "same", recovery: str | float,
    mining_cost: str | float, process_cost: str | float, plant: str = "plant", fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto",
    missing_values: str = "-99, -999, -9999, 1e31", output: PathLike | None = None, feedback: Feedback | None = None,
) -> BlockValuesOutputs:
    """Adds what each block is worth as waste and at the plant, ready to serve as value fields."""
    return BlockValuesOutputs(**call("blockvalues", locals()))


class MoveBlocksOutputs(Outputs):
    output: GeoDataFrame
    output_boundary: GeoDataFrame
    blocks: int
    tonnes: float
    cost: float | None


@documented("moveblocks")
def move_blocks(
    blocks: Layer, *, boundary: Layer | None = None, blast: str | None = None, blast_field: str | None = None,
    vectors: Layer | None = None, azimuth: float | None = None, distance: float | None = None,
    z_field: str | None = None, bench: float | None = None, grade_field: str | None = None,
    rock_field: str | None = None, destination_field: str | None = None, tonnage_field: str | None = None,
    x_field: str | None = None, y_field: str | None = None, density_field: str | None = None,
    density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    block_size_x: float | None = None, block_size_y: float | None = None, bench_height: float | None = None,
    rotation: float | None = None, size_fields: Sequence[str] = (), duplicates: Literal["error", "merge"] = "error",
    missing_grades: Literal["zero", "drop"] = "zero", missing_values: str = "-99, -999, -9999, 1e31",
    extra_grade_fields: Sequence[str] = (), value_fields: Sequence[str] = (), barred_values: str | None = None,
    cutoffs: str | None = None, waste_destination: str | None = None, output: PathLike | None = None,
    output_boundary: PathLike | None = None, feedback: Feedback | None = None,
) -> MoveBlocksOutputs:
    """Carries a blast's rock to where it lies after firing, by its monitors' vectors or by one direction and distance.
    Give both outputs to Dig lines."""
    return MoveBlocksOutputs(**call("moveblocks", locals()))


class BuildSimilarityOutputs(Outputs):
    output: DataFrame
    pairs: int


@documented("buildsimilarity")
def build_similarity(
    blocks: Layer | None = None, *, z_field: str | None = None, bench: float | None = None,
    grade_field: str | None = None, rock_field: str | None = None, destination_field: str | None = None,
    tonnage_field: str | None = None, x_field: str | None = None, y_field: str | None = None,
    density_field: str | None = None, density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    boundary: Layer | None = None, block_size_x: float | None = None, block_size_y: float | None = None,
    bench_height: float | None = None, rotation: float | None = None, size_fields: Sequence[str] = (),
    duplicates: Literal["error", "merge"] = "error", missing_grades: Literal["zero", "drop"] = "zero",
    missing_values: str = "-99, -999, -9999, 1e31", cutoffs: str | None = None, input_raster: PathLike | None = None,
    grade_band: int | None = None, rock_band: int | None = None, destination_band: int | None = None,
    tonnage_band: int | None = None, zone_band: int | None = None, max_size: int | None = None,
    max_diameter: float | None = None, rock_penalty: float = 0.5, destination_penalty: float = 0.5,
    distance_weight: float = 1.0, grade_weight: float = 1.0, grade_floor: float = 0.05, grade_cap: float | None = None,
    mining_direction: float | None = None, direction_weight: float = 1.0, output: PathLike | None = None,
    feedback: Feedback | None = None,
) -> BuildSimilarityOutputs:
    """Lists how alike each pair of blocks is, for pairs close enough to share a cut. Clustering works this out by
    itself: build the table to inspect it, or to edit its similarity field and pass it back."""
    return BuildSimilarityOutputs(**call("buildsimilarity", locals()))


class DigLinesOutputs(Outputs):
    output: GeoDataFrame
    output_summary: DataFrame
    output_html: Path  # only where it was asked for
    value: float | None
    ceiling: float | None
    value_lost: float | None
    cuts: int
    seconds: float


@documented("diglines")
def dig_lines(
    blocks: Layer | None = None, *, z_field: str | None = None, bench: float | None = None,
    grade_field: str | None = None, rock_field: str | None = None, destination_field: str | None = None,
    tonnage_field: str | None = None, x_field: str | None = None, y_field: str | None = None,
    density_field: str | None = None, density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    block_size_x: float | None = None, block_size_y: float | None = None, bench_height: float | None = None,
    rotation: float | None = None, size_fields: Sequence[str] = (), duplicates: Literal["error", "merge"] = "error",
    missing_grades: Literal["zero", "drop"] = "zero", missing_values: str = "-99, -999, -9999, 1e31",
    extra_grade_fields: Sequence[str] = (), value_fields: Sequence[str] = (), barred_values: str | None = None,
    cutoffs: str | None = None, grade_limits: str | None = None, waste_destination: str | None = None,
    boundary: Layer | None = None, blast_field: str | None = None, blast: str | None = None, append: bool = False,
    mining_width: float, min_tonnes: float | None = None, max_tonnes: float | None = None,
    max_corners: int | None = None, tonnes_by_destination: str | None = None, mining_direction: float | None = None,
    locked: Layer | None = None, input_raster: PathLike | None = None, grade_band: int | None = None,
    rock_band: int | None = None, destination_band: int | None = None, tonnage_band: int | None = None,
    zone_band: int | None = None, value_bands: Sequence[int] = (),
    unit_of_grade: Literal["auto", "percent", "gpt", "ozt", "ppm"] = "auto",
    unit_of_length: Literal["auto", "m", "ft"] = "auto", currency: str | None = None, replace_edits: bool = False,
    effort: float = 1.0, time_limit: float = 600.0, seed: int = 0, threads: int = 0, output: PathLike | None = None,
    output_summary: PathLike | None = None, output_html: PathLike | None = None, feedback: Feedback | None = None,
) -> DigLinesOutputs:
    """Draws straight-sided polygons that cover a blast and can be staked out as they are. Each goes to one destination.
    The lines keep as much value as they can, and then keep the grade even."""
    return DigLinesOutputs(**call("diglines", locals()))


class ClusterOutputs(Outputs):
    output: GeoDataFrame
    output_blocks: GeoDataFrame
    output_summary: DataFrame
    output_html: Path  # only where it was asked for
    status: str
    similarity: float
    value: float | None
    ceiling: float | None
    value_lost: float | None
    objective: float
    bound: float
    gap: float
    cuts: int
    leftover: int
    seconds: float


@documented("clusterbenchcop")
def cluster(
    blocks: Layer | None = None, *, z_field: str | None = None, bench: float | None = None,
    grade_field: str | None = None, rock_field: str | None = None, destination_field: str | None = None,
    tonnage_field: str | None = None, x_field: str | None = None, y_field: str | None = None,
    density_field: str | None = None, density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    boundary: Layer | None = None, block_size_x: float | None = None, block_size_y: float | None = None,
    bench_height: float | None = None, rotation: float | None = None, size_fields: Sequence[str] = (),
    duplicates: Literal["error", "merge"] = "error", missing_grades: Literal["zero", "drop"] = "zero",
    missing_values: str = "-99, -999, -9999, 1e31", extra_grade_fields: Sequence[str] = (),
    value_fields: Sequence[str] = (), barred_values: str | None = None, cutoffs: str | None = None,
    waste_destination: str | None = None, input_raster: PathLike | None = None, grade_band: int | None = None,
    rock_band: int | None = None, destination_band: int | None = None, tonnage_band: int | None = None,
    zone_band: int | None = None, value_bands: Sequence[int] = (), min_size: int | None = None,
    max_size: int | None = None, min_width: int = 1, max_diameter: float | None = None, min_tonnes: float | None = None,
    max_tonnes: float | None = None, min_cuts: int | None = None, max_cuts: int | None = None,
    min_edge_neighbours: int | None = None, min_neighbours: int | None = None, connected: bool = True,
    rock_penalty: float = 0.5, destination_penalty: float = 0.5, distance_weight: float = 1.0,
    grade_weight: float = 1.0, grade_floor: float = 0.05, grade_cap: float | None = None,
    mining_direction: float | None = None, direction_weight: float = 1.0, below_penalty: float = 1.0,
    similarity_table: Layer | None = None, unit_of_grade: Literal["auto", "percent", "gpt", "ozt", "ppm"] = "auto",
    unit_of_length: Literal["auto", "m", "ft"] = "auto", currency: str | None = None, replace_edits: bool = False,
    value_weight: float | None = None, locked: Layer | None = None, attach_leftover: bool = False,
    method: Literal["auto", "exact", "cp", "milp", "hierarchical"] = "auto", effort: float = 1.0,
    time_limit: float = 60.0, seed: int = 0, threads: int = 0, output: PathLike | None = None,
    output_blocks: PathLike | None = None, output_summary: PathLike | None = None, output_html: PathLike | None = None,
    executor: Executor | None = None, feedback: Feedback | None = None,
) -> ClusterOutputs:
    """Groups the blocks of each bench into mining cuts: polygons that are alike in grade, rock type and destination,
    and that a shovel can dig. With value fields, the cuts also keep ore loss and dilution low."""
    return ClusterOutputs(**call("clusterbenchcop", locals()))


class EnumerateSolutionsOutputs(Outputs):
    output: GeoDataFrame
    output_solutions: DataFrame
    output_html: Path  # only where it was asked for
    solutions: int
    exhausted: bool
    similarity: float
    value: float | None
    leftover: int
    seconds: float


@documented("enumeratecsp")
def enumerate_solutions(
    blocks: Layer | None = None, *, z_field: str | None = None, bench: float | None = None,
    grade_field: str | None = None, rock_field: str | None = None, destination_field: str | None = None,
    tonnage_field: str | None = None, x_field: str | None = None, y_field: str | None = None,
    density_field: str | None = None, density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    boundary: Layer | None = None, block_size_x: float | None = None, block_size_y: float | None = None,
    bench_height: float | None = None, rotation: float | None = None, size_fields: Sequence[str] = (),
    duplicates: Literal["error", "merge"] = "error", missing_grades: Literal["zero", "drop"] = "zero",
    missing_values: str = "-99, -999, -9999, 1e31", extra_grade_fields: Sequence[str] = (),
    value_fields: Sequence[str] = (), barred_values: str | None = None, cutoffs: str | None = None,
    waste_destination: str | None = None, input_raster: PathLike | None = None, grade_band: int | None = None,
    rock_band: int | None = None, destination_band: int | None = None, tonnage_band: int | None = None,
    zone_band: int | None = None, value_bands: Sequence[int] = (), min_size: int | None = None,
    max_size: int | None = None, min_width: int = 1, max_diameter: float | None = None, min_tonnes: float | None = None,
    max_tonnes: float | None = None, min_cuts: int | None = None, max_cuts: int | None = None,
    min_edge_neighbours: int | None = None, min_neighbours: int | None = None, connected: bool = True,
    rock_penalty: float = 0.5, destination_penalty: float = 0.5, distance_weight: float = 1.0,
    grade_weight: float = 1.0, grade_floor: float = 0.05, grade_cap: float | None = None,
    mining_direction: float | None = None, direction_weight: float = 1.0, below_penalty: float = 1.0,
    similarity_table: Layer | None = None, unit_of_grade: Literal["auto", "percent", "gpt", "ozt", "ppm"] = "auto",
    unit_of_length: Literal["auto", "m", "ft"] = "auto", currency: str | None = None, replace_edits: bool = False,
    mode: Literal["all", "sample"] = "all", max_solutions: int = 10000, keep: int = 1,
    value_weight: float | None = None, effort: float = 1.0, time_limit: float = 60.0, seed: int = 0, threads: int = 0,
    output: PathLike | None = None, output_solutions: PathLike | None = None, output_html: PathLike | None = None,
    feedback: Feedback | None = None,
) -> EnumerateSolutionsOutputs:
    """Lists different ways to divide a bench into valid cuts, and keeps the best. The leftover blocks are fixed first.
    Use it to see how much choice the rules leave; for the best cuts, use Cluster bench COP."""
    return EnumerateSolutionsOutputs(**call("enumeratecsp", locals()))


class ScoreOutputs(Outputs):
    output: GeoDataFrame
    output_summary: DataFrame
    output_html: Path  # only where it was asked for
    similarity: float
    value: float | None
    ceiling: float | None
    value_lost: float | None
    violations: int
    leftover: int
    silhouette: float | None
    calinski_harabasz: float | None
    davies_bouldin: float | None


@documented("scoreclusters")
def score(
    blocks: Layer | None = None, *, cut_field: str | None = None, cuts: Layer | None = None, blast: str | None = None,
    mining_width: float | None = None, max_corners: int | None = None, tonnes_by_destination: str | None = None,
    grade_limits: str | None = None, z_field: str | None = None, bench: float | None = None,
    grade_field: str | None = None, rock_field: str | None = None, destination_field: str | None = None,
    tonnage_field: str | None = None, x_field: str | None = None, y_field: str | None = None,
    density_field: str | None = None, density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    boundary: Layer | None = None, block_size_x: float | None = None, block_size_y: float | None = None,
    bench_height: float | None = None, rotation: float | None = None, size_fields: Sequence[str] = (),
    duplicates: Literal["error", "merge"] = "error", missing_grades: Literal["zero", "drop"] = "zero",
    missing_values: str = "-99, -999, -9999, 1e31", extra_grade_fields: Sequence[str] = (),
    value_fields: Sequence[str] = (), barred_values: str | None = None, cutoffs: str | None = None,
    waste_destination: str | None = None, input_raster: PathLike | None = None, grade_band: int | None = None,
    rock_band: int | None = None, destination_band: int | None = None, tonnage_band: int | None = None,
    zone_band: int | None = None, value_bands: Sequence[int] = (), min_size: int | None = None,
    max_size: int | None = None, min_width: int = 1, max_diameter: float | None = None, min_tonnes: float | None = None,
    max_tonnes: float | None = None, min_cuts: int | None = None, max_cuts: int | None = None,
    min_edge_neighbours: int | None = None, min_neighbours: int | None = None, connected: bool = True,
    rock_penalty: float = 0.5, destination_penalty: float = 0.5, distance_weight: float = 1.0,
    grade_weight: float = 1.0, grade_floor: float = 0.05, grade_cap: float | None = None,
    mining_direction: float | None = None, direction_weight: float = 1.0, below_penalty: float = 1.0,
    similarity_table: Layer | None = None, unit_of_grade: Literal["auto", "percent", "gpt", "ozt", "ppm"] = "auto",
    unit_of_length: Literal["auto", "m", "ft"] = "auto", currency: str | None = None, replace_edits: bool = False,
    output: PathLike | None = None, output_summary: PathLike | None = None, output_html: PathLike | None = None,
    feedback: Feedback | None = None,
) -> ScoreOutputs:
    """Judges cuts from any source: a field of the block model, or polygons that you drew or edited. It names each
    broken rule, gap and overlap, and reports tonnes, grades, ore loss, dilution and value."""
    return ScoreOutputs(**call("scoreclusters", locals()))


class ExploreTradeOffOutputs(Outputs):
    output: GeoDataFrame
    output_solutions: DataFrame
    output_html: Path  # only where it was asked for
    solutions: int


@documented("exploretradeoff")
def explore_trade_off(
    blocks: Layer | None = None, *, z_field: str | None = None, bench: float | None = None,
    grade_field: str | None = None, rock_field: str | None = None, destination_field: str | None = None,
    tonnage_field: str | None = None, x_field: str | None = None, y_field: str | None = None,
    density_field: str | None = None, density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    boundary: Layer | None = None, block_size_x: float | None = None, block_size_y: float | None = None,
    bench_height: float | None = None, rotation: float | None = None, size_fields: Sequence[str] = (),
    duplicates: Literal["error", "merge"] = "error", missing_grades: Literal["zero", "drop"] = "zero",
    missing_values: str = "-99, -999, -9999, 1e31", extra_grade_fields: Sequence[str] = (),
    value_fields: Sequence[str] = (), barred_values: str | None = None, cutoffs: str | None = None,
    waste_destination: str | None = None, input_raster: PathLike | None = None, grade_band: int | None = None,
    rock_band: int | None = None, destination_band: int | None = None, tonnage_band: int | None = None,
    zone_band: int | None = None, value_bands: Sequence[int] = (), min_size: int | None = None,
    max_size: int | None = None, min_width: int = 1, max_diameter: float | None = None, min_tonnes: float | None = None,
    max_tonnes: float | None = None, min_cuts: int | None = None, max_cuts: int | None = None,
    min_edge_neighbours: int | None = None, min_neighbours: int | None = None, connected: bool = True,
    rock_penalty: float = 0.5, destination_penalty: float = 0.5, distance_weight: float = 1.0,
    grade_weight: float = 1.0, grade_floor: float = 0.05, grade_cap: float | None = None,
    mining_direction: float | None = None, direction_weight: float = 1.0, below_penalty: float = 1.0,
    similarity_table: Layer | None = None, unit_of_grade: Literal["auto", "percent", "gpt", "ozt", "ppm"] = "auto",
    unit_of_length: Literal["auto", "m", "ft"] = "auto", currency: str | None = None, replace_edits: bool = False,
    steps: int = 12, method: Literal["auto", "exact"] = "auto", effort: float = 1.0, time_limit: float = 60.0,
    seed: int = 0, threads: int = 0, output: PathLike | None = None, output_solutions: PathLike | None = None,
    output_html: PathLike | None = None, feedback: Feedback | None = None,
) -> ExploreTradeOffOutputs:
    """Shows what similarity costs in money. It finds solutions in which neither can rise without the other falling, and
    the weight of value that gives each."""
    return ExploreTradeOffOutputs(**call("exploretradeoff", locals()))


class UltimatePitOutputs(Outputs):
    output: GeoDataFrame
    output_blocks: GeoDataFrame
    value: float
    blocks: int
    tonnes: float


@documented("ultimatepit")
def ultimate_pit(
    blocks: Layer | None = None, *, value_fields: Sequence[str] = (), barred_values: str | None = None,
    z_field: str | None = None, grade_field: str | None = None, rock_field: str | None = None,
    destination_field: str | None = None, tonnage_field: str | None = None, x_field: str | None = None,
    y_field: str | None = None, density_field: str | None = None, density: float | None = None,
    fraction_field: str | None = None, fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto",
    zone_field: str | None = None, boundary: Layer | None = None, block_size_x: float | None = None,
    block_size_y: float | None = None, bench_height: float | None = None, rotation: float | None = None,
    size_fields: Sequence[str] = (), duplicates: Literal["error", "merge"] = "error",
    missing_grades: Literal["zero", "drop"] = "zero", missing_values: str = "-99, -999, -9999, 1e31",
    extra_grade_fields: Sequence[str] = (), slope_angle: float = 45.0, slopes: str | None = None,
    slope_field: str | None = None, slope_benches: int = 8, precedence_file: PathLike | None = None,
    id_field: str | None = None, output: PathLike | None = None, output_blocks: PathLike | None = None,
    feedback: Feedback | None = None,
) -> UltimatePitOutputs:
    """Finds the most valuable set of blocks that can be dug within the slope, with no limits and no discounting. The
    result is exact."""
    return UltimatePitOutputs(**call("ultimatepit", locals()))


class ScheduleOutputs(Outputs):
    output: GeoDataFrame
    output_blocks: GeoDataFrame
    output_periods: DataFrame
    output_html: Path  # only where it was asked for
    npv: float
    bound: float
    gap: float
    cuts: int
    loose: float
    stopped: str
    seconds: float


@documented("schedulecuts")
def schedule(
    blocks: Layer | None = None, *, value_fields: Sequence[str] = (), barred_values: str | None = None,
    z_field: str | None = None, grade_field: str | None = None, rock_field: str | None = None,
    destination_field: str | None = None, tonnage_field: str | None = None, x_field: str | None = None,
    y_field: str | None = None, density_field: str | None = None, density: float | None = None,
    fraction_field: str | None = None, fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto",
    zone_field: str | None = None, boundary: Layer | None = None, block_size_x: float | None = None,
    block_size_y: float | None = None, bench_height: float | None = None, rotation: float | None = None,
    size_fields: Sequence[str] = (), duplicates: Literal["error", "merge"] = "error",
    missing_grades: Literal["zero", "drop"] = "zero", missing_values: str = "-99, -999, -9999, 1e31",
    extra_grade_fields: Sequence[str] = (), slope_angle: float = 45.0, slopes: str | None = None,
    slope_field: str | None = None, slope_benches: int = 8, precedence_file: PathLike | None = None,
    id_field: str | None = None, periods: int = 10, discount_rate: float = 0.08, mining_capacity: float | None = None,
    capacities: str | None = None, capacities_by_period: str | None = None,
    units: Literal["cuts", "given", "blocks"] = "cuts", min_size: int | None = None, max_size: int | None = None,
    min_width: int = 1, max_diameter: float | None = None, min_tonnes: float | None = None,
    max_tonnes: float | None = None, min_edge_neighbours: int | None = None, min_neighbours: int | None = None,
    connected: bool = True, cut_field: str | None = None, cuts: Layer | None = None,
    waste_destination: str | None = None, time_limit: float = 3600.0, effort: float = 1.0, seed: int = 0,
    threads: int = 0, unit_of_grade: Literal["auto", "percent", "gpt", "ozt", "ppm"] = "auto",
    unit_of_length: Literal["auto", "m", "ft"] = "auto", currency: str | None = None, replace_edits: bool = False,
    output: PathLike | None = None, output_blocks: PathLike | None = None, output_periods: PathLike | None = None,
    output_html: PathLike | None = None, feedback: Feedback | None = None,
) -> ScheduleOutputs:
    """Chooses the period and destination of each cut for the highest net present value (NPV), within the slope and the
    limits on tonnes. It draws the cuts together with the schedule, so that they follow the pit wall and the periods."""
    return ScheduleOutputs(**call("schedulecuts", locals()))


class CutPrecedenceOutputs(Outputs):
    output: DataFrame
    output_units: DataFrame
    output_blocks_file: Path  # only where it was asked for
    output_prec_file: Path  # only where it was asked for
    blocks: int
    units: int
    block_arcs: int
    arcs: int
    variable_reduction: float
    arc_reduction: float


@documented("cutprecedence")
def cut_precedence(
    blocks: Layer | None = None, *, cut_field: str | None = None, cuts: Layer | None = None,
    pattern: Literal["slope", "five", "nine"] = "slope", slope_angle: float = 45.0, slopes: str | None = None,
    slope_field: str | None = None, slope_benches: int = 8, z_field: str | None = None, grade_field: str | None = None,
    rock_field: str | None = None, destination_field: str | None = None, tonnage_field: str | None = None,
    x_field: str | None = None, y_field: str | None = None, density_field: str | None = None,
    density: float | None = None, fraction_field: str | None = None,
    fraction_scales: Literal["auto", "none", "tonnes", "values", "both"] = "auto", zone_field: str | None = None,
    boundary: Layer | None = None, block_size_x: float | None = None, block_size_y: float | None = None,
    bench_height: float | None = None, rotation: float | None = None, size_fields: Sequence[str] = (),
    duplicates: Literal["error", "merge"] = "error", missing_grades: Literal["zero", "drop"] = "zero",
    missing_values: str = "-99, -999, -9999, 1e31", extra_grade_fields: Sequence[str] = (),
    value_fields: Sequence[str] = (), barred_values: str | None = None, cutoffs: str | None = None,
    waste_destination: str | None = None, input_raster: PathLike | None = None, grade_band: int | None = None,
    rock_band: int | None = None, destination_band: int | None = None, tonnage_band: int | None = None,
    zone_band: int | None = None, value_bands: Sequence[int] = (), output: PathLike | None = None,
    output_units: PathLike | None = None, output_blocks_file: PathLike | None = None,
    output_prec_file: PathLike | None = None, feedback: Feedback | None = None,
) -> CutPrecedenceOutputs:
    """Lists which cuts must be dug before each cut, for a scheduler, in the fewest arcs that keep the slope. A leftover
    block is a unit of its own."""
    return CutPrecedenceOutputs(**call("cutprecedence", locals()))


class IssueBlastOutputs(Outputs):
    output_folder: Path
    revision: int


@documented("issueblast")
def issue_blast(
    cuts: Layer, *, blast: str | None = None, accept_broken: bool = False, reopen: bool = False,
    bench: float | None = None, blocks: Layer | None = None, z_offset: float = 0.0, string_numbers: str | None = None,
    dxf_colours: str | None = None, output_folder: PathLike | None = None, feedback: Feedback | None = None,
) -> IssueBlastOutputs:
    """Freezes a blast, and writes from one set of figures its dig plan as a PDF, a DXF, Surpac strings, a table of
    polygons and a stake list."""
    return IssueBlastOutputs(**call("issueblast", locals()))


class ExportCutsOutputs(Outputs):
    output_dxf: Path  # only where it was asked for
    output_csv: Path  # only where it was asked for
    output_str: Path  # only where it was asked for
    output_stakes: Path  # only where it was asked for
    cuts: int


@documented("exportcuts")
def export_cuts(
    cuts: Layer, *, blast: str | None = None, bench: float | None = None, blocks: Layer | None = None,
    z_field: str | None = None, destination_field: str | None = None, z_offset: float = 0.0,
    string_numbers: str | None = None, dxf_colours: str | None = None, output_dxf: PathLike | None = None,
    output_csv: PathLike | None = None, output_str: PathLike | None = None, output_stakes: PathLike | None = None,
    feedback: Feedback | None = None,
) -> ExportCutsOutputs:
    """Writes cuts for survey and planning software: a DXF with closed outlines at bench elevation and a layer for each
    destination, a CSV with a row for each corner, and Surpac strings."""
    return ExportCutsOutputs(**call("exportcuts", locals()))
