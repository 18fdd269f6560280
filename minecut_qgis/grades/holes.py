"""From one table of holes, or collars and their assays, to a sample for each hole and level."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Array, Bools, Floats, Ints, renumber, row_labels
from ..catalog import field_names
from ..catalog.algorithms.grades import Drilling
from ..catalog.settings.blocks import BlockFields
from ..errors import MineCutError
from ..model.attributes import majority, weighted_mean
from ..model.fields import Categories, as_text, categories, numbers, parse_numbers, stored_name, without_sentinels
from ..model.positions import find_positions
from ..runtime.feedback import Feedback
from ..tables import Table
from .assays import capped, holds_assays, read_assays, warn_of_outliers, with_numbers_typed
from .collars import BLASTS, collars_of, hole_field, names_in
from .levels import Lengths, Levels, by_depth, by_elevation
from .own_rows import of_blast, warn_of_repeats, without_controls
from .variogram import as_points

FAR_FROM_ZERO = 50  # in map units; nearer than this, 0 may be the elevation of a bench
_DEPTH = ("", "depth", "m", "samp", "sample", "interval")
_FROM, _TO = (
    [name + unit for word in words for name in sorted(field_names.around(word, _DEPTH)) for unit in ("", "m", "ft")]
    for words in (("from", "desde", "de", "start", "top"), ("to", "hasta", "ate", "end", "bottom"))
)
_DIP, _AZIMUTH = ("dip", "inclination", "inclinacion"), ("azimuth", "azi", "azimut", "bearing")
_AT_THE_COLLAR = re.compile(r"(?i)[\W_]*(collar|crest)[\W_]*")
_OF_THE_HOLE = re.compile(r"(?i)collar|crest|toe|depth|length|diam|burden|spacing|batch|number|weight|samp.*wt")
_NO_GRADES = (
    *(*_FROM, *_TO, *_DIP, *_AZIMUTH, *BLASTS, "fid", "id", "eoh"),
    *("sample", "sampleid", "sampleno", "subdrill", "row", "flitch", "domain", "zone", "rock", "date"),
)


@dataclass(frozen=True)
class Samples:
    """Each array has an entry for each hole on each level. Every sample has at least one assay."""

    places: Array  # complex
    level: Ints
    grades: dict[str, Floats]  # NaN where there is no assay
    domain: Categories
    levels: Levels

    def __len__(self) -> int:
        return len(self.places)


def read_samples(holes: Table, asked: Drilling, fields: BlockFields, blast: str | None, feedback: Feedback) -> Samples:
    if not len(holes) or (asked.assays is not None and not len(asked.assays)):
        raise MineCutError("There are no holes, or no assays: check the layers, their filters and the selection.")
    if holes.in_degrees:
        raise MineCutError("The holes' coordinates are in degrees: reproject them to a projected CRS, such as UTM.")
    holes, assays = _own_rows(holes, asked, blast, feedback)
    fields, sentinels = _with_collar_fields(holes, fields), parse_numbers(fields.missing_values, "MISSING_VALUES")
    positions = find_positions(holes, fields, feedback)
    is_placed = _are_placed(positions.centres, sentinels, feedback)
    if asked.assays is None:
        collar: Ints = np.arange(len(holes))
    else:
        collar = collars_of(holes, positions.centres, assays, asked.hole_field, feedback)
    names = asked.grade_fields or _likely_grades(assays, asked, fields, feedback)
    grades = {stored_name(assays, name): read_assays(assays, name, sentinels, feedback) for name in names}
    grades = capped(grades, asked.grade_caps, feedback)
    warn_of_outliers(grades, feedback)
    rows = np.flatnonzero((collar >= 0) & is_placed[collar] & ~np.isnan([*grades.values()]).all(axis=0))
    if not len(rows):
        raise MineCutError("No hole has both a place and an assay: check X_FIELD, Y_FIELD and GRADE_FIELDS.")
    assays, holes, collars = assays.take(rows), holes.take(collar[rows]), positions.centres[collar[rows]]
    grades = {name: own[rows] for name, own in grades.items()}
    return _samples(holes, assays, collars, positions.z_field, grades, asked, feedback)


def _own_rows(holes: Table, asked: Drilling, blast: str | None, feedback: Feedback) -> tuple[Table, Table]:
    """The holes and the assays, which may be one table. Names stay text, as hole 1.1 is not hole 1.10."""

    def typed(table: Table) -> Table:
        return with_numbers_typed(table, but=hole_field(table, asked.hole_field))

    if asked.assays is None:
        return (holes := typed(without_controls(holes, feedback))), holes
    return typed(holes), typed(without_controls(of_blast(asked.assays, holes, blast, feedback), feedback))


def _samples(
    holes: Table,
    assays: Table,
    collars: Floats,
    z_field: str | None,
    grades: dict[str, Floats],
    asked: Drilling,
    feedback: Feedback,
) -> Samples:
    """Each table and array has a row for each assay."""
    field, places = hole_field(holes, asked.hole_field), collars[:, :2] @ [1, 1j]
    names = names_in(holes, [field]) if field else [f"({x:.1f}, {y:.1f})" for x, y in collars[:, :2]]
    hole = row_labels(np.unique(names, return_inverse=True)[1], *collars[:, :2].T)
    if depths := _depths(assays, names):
        hole = row_labels(hole, collars[:, 2].round())
        lengths, levels = by_depth(collars[:, 2], *depths, _slopes(holes), hole, asked, feedback)
    else:
        lengths, levels = by_elevation(collars[:, 2], z_field, asked, feedback)
        _check_one_sample_a_hole(places, lengths)
        depths = lengths.level.astype(float), lengths.level + lengths.length
    warn_of_repeats(hole, depths, grades, names, feedback)
    domain = _domains(asked.domain_field, assays, holes)
    return _with_every_domain(_composites(lengths, levels, hole, places, grades, domain), feedback)


def _with_collar_fields(holes: Table, fields: BlockFields) -> BlockFields:
    """Such as XCOLLAR or Collar RL, which come before those of the toe."""
    names = {_AT_THE_COLLAR.sub("", name): name for name in holes.columns if _AT_THE_COLLAR.search(name)}
    x, y, z = (next((names[own] for own in field_names.coordinates(names, axis)), None) for axis in "xyz")
    if holes.geometry is None and not (fields.x_field or fields.y_field):
        fields = replace(fields, x_field=x, y_field=y)
    return replace(fields, z_field=fields.z_field or z)


def _are_placed(centres: Floats, sentinels: list[float], feedback: Feedback) -> Bools:
    """A hole that was not surveyed often has 0 for its X and Y, or for its Z."""
    is_placed = ~np.isnan(without_sentinels(centres, [own for own in sentinels if abs(own) > 9000])).any(axis=1)
    for axes, least in ((centres[:, :2], 0), (centres[:, 2:], FAR_FROM_ZERO)):
        others = axes[is_placed & ~(is_zero := (axes == 0).all(axis=1))]
        if len(others) and np.abs(others).min(axis=0).max() > max(np.ptp(others, axis=0).max(), least):
            is_placed &= ~is_zero
    if not is_placed.all():
        feedback.warn(
            f"{np.count_nonzero(~is_placed):,} row(s) of the holes lack a coordinate, such as row "
            f"{is_placed.argmin() + 1}, and are passed over."
        )
    return np.asarray(is_placed)


def _likely_grades(assays: Table, asked: Drilling, fields: BlockFields, feedback: Feedback) -> list[str]:
    others = {hole_field(assays, asked.hole_field), asked.domain_field, fields.x_field, fields.y_field, fields.z_field}
    others |= field_names.geometric(list(assays.columns)) | {
        name for name in assays.columns if _OF_THE_HOLE.search(name)
    }
    names = [name for name in assays.columns if name not in others and field_names.plain(name) not in _NO_GRADES]
    if not (names := [name for name in names if holds_assays(assays, name)]):
        raise MineCutError("No field looks like a grade: give GRADE_FIELDS, or the table of assays in ASSAYS.")
    feedback.info(f"The grades are taken to be {', '.join(names)}. GRADE_FIELDS chooses others.")
    return names


def _depths(assays: Table, holes: list[str]) -> tuple[Floats, Floats] | None:
    start, end = (field_names.most_likely(list(assays.columns), names) for names in (_FROM, _TO))
    if not (start and end and holds_assays(assays, start)):  # Start and End may be dates
        return None
    tops, bottoms = numbers(assays, start), numbers(assays, end)
    if not (is_sound := (tops >= 0) & (bottoms > tops)).all():
        top, bottom = (as_text(float(own[is_sound.argmin()])) or "nothing" for own in (tops, bottoms))
        raise MineCutError(
            f"{np.count_nonzero(~is_sound):,} sample(s) have no length, such as one of hole {holes[is_sound.argmin()]} "
            f"from {top} to {bottom}: correct '{start}' and '{end}'."
        )
    return tops, bottoms


def _slopes(holes: Table) -> tuple[Floats, Array]:
    """How far each hole drops, and its complex step in plan, for a unit of depth."""
    dip, azimuth = (field_names.most_likely(list(holes.columns), names) for names in (_DIP, _AZIMUTH))
    if not (dip and azimuth):
        return np.ones(len(holes)), np.zeros(len(holes), complex)
    angles = np.abs(np.nan_to_num(numbers(holes, dip), nan=90.0))
    # Blastholes are steep, so a small angle is counted from the vertical.
    angles = np.radians(np.where(angles < 45, 90 - angles, angles))
    return np.sin(angles), np.cos(angles) * 1j * np.exp(-1j * np.radians(np.nan_to_num(numbers(holes, azimuth))))


def _check_one_sample_a_hole(places: Array, lengths: Lengths) -> None:
    counts = np.bincount(row_labels(places.real, places.imag, lengths.level))
    if len(counts) > 1 and np.median(counts) > 1:
        raise MineCutError(
            "Most holes have several samples on one level, and nothing tells them apart: give their depths in fields "
            "named from and to, or each one's elevation in Z_FIELD, with BENCH_HEIGHT."
        )


def _domains(name: str | None, assays: Table, holes: Table) -> Categories:
    if not name:
        return Categories.single(len(assays))
    is_logged_by_sample = name.strip().casefold() in {own.strip().casefold() for own in assays.columns}
    return categories(assays if is_logged_by_sample else holes, name)


def _with_every_domain(samples: Samples, feedback: Feedback) -> Samples:
    codes, names = samples.domain.codes.copy(), samples.domain.names
    if not any(names) or not (is_blank := np.array([not name for name in names])[codes]).any() or is_blank.all():
        return samples
    feedback.warn(f"{np.count_nonzero(is_blank):,} sample(s) have no domain, and take that of the nearest with one.")
    points = np.column_stack([as_points(samples.places), samples.levels.centres[samples.level]])
    codes[is_blank] = codes[~is_blank][KDTree(points[~is_blank]).query(points[is_blank])[1]]
    return replace(samples, domain=Categories(codes, names))


def _composites(
    lengths: Lengths, levels: Levels, hole: Ints, places: Array, grades: dict[str, Floats], domain: Categories
) -> Samples:
    """The means by length of each hole on each level."""
    row, level, length, offset = lengths
    sample = renumber(row_labels(hole[row], level))
    x, y = (weighted_mean(sample, axis(places[row] + offset), length) for axis in (np.real, np.imag))
    return Samples(
        x + 1j * y,
        level[np.unique(sample, return_index=True)[1]],
        {name: weighted_mean(sample, own[row], length) for name, own in grades.items()},
        Categories(majority(sample, domain.codes[row], length)[0], domain.names),
        levels,
    )
