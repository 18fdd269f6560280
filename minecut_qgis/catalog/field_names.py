"""The names under which mining software saves coordinates, block sizes and waste."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_COMPASS = {
    "x": ("east", "easting", "este", "leste"),
    "y": ("north", "northing", "norte"),
    "z": ("rl", "elev", "elevation", "cota", "elevacion"),
}
# Tried only where no field has a name from above, since some have other meanings too.
_RARER_COMPASS = {
    "x": "est ost rechtswert timur восток",
    "y": "nord hochwert utara север",
    "z": "elevacao elevasi elevazione altitude altitud cote quota hohe hoehe kot rzedna mrl reducedlevel benchrl "
    "benchelev benchelevation ketinggian отметка высота 高程 标高",
}
_RARER_BENCHES = "bancada banc nivel niveau jenjang горизонт уступ"
_INDICES = {"x": ("i", "ix", "xi"), "y": ("j", "iy", "yi"), "z": ("k", "iz", "zi", "bench", "level", "banco")}
_CENTRE = (
    "",
    "c",
    "cen",
    "cent",
    "centre",
    "center",
    "centro",
    "centroid",
    "mid",
    "world",
    "coord",
    "coordinate",
    "loc",
    "location",
    "utm",
)
_SIZE = "inc d dim dimension size siz len length blocksize cellsize tamano tamanho taille ukuran размер"
_HEIGHT = ("benchheight", "blockheight", "alturabanco", "alturabloque", "alturabloco")
_FRACTION = re.compile(r"^frac$|fra[ck]+(t?ion|ao)$|^prop(ortion)?$|(topo|vol|volume|fill|rock)(pct|per|percent|frac)$")
_UNITS = re.compile(r"\((?![xyz]\)).*?\)|\[(?![xyz]\]).*?\]|[\s_]+(in\s+)?(m|м|meters?|metres?|ft|feet)\s*$")
# The fields that give a polygon's bench.
BENCH_FIELDS = ("bench", "z", "rl", "elevation")
# These may mean something else, so they count only where they name a bench.
LIKELY_BENCH_FIELDS = (
    *(f"bench{end}" for end in ("rl", "elev", "level", "name", "id", "no")),
    *("level", "floor", "floorrl", "toe", "toerl", "benchtoe", "elev", "mrl", "flitch", "cota", "banco", "nivel"),
)
CREST_FIELDS = ("crest", "crestrl", "crestelev", "benchcrest", "toprl")
_HOLES = ("hole", "bh", "dh", "blasthole", "drillhole", "borehole", "collar", "sondaje", "pozo", "taladro", "furo")
HOLE_FIELDS = tuple(word + end for word in _HOLES for end in ("id", "", "name", "no", "num", "number"))
DIRECTION_FIELDS = ("direction", "miningdirection", "miningdir", "minedir")  # of a blast's outline

# What Blasthole grades and Blast movement add to their outputs, and other algorithms know them by.
HOLE_DISTANCE, HOLES, HOLES_AT = "hole_dist", "holes", "holes_at"
MUCK_SHARE, IN_SITU = "muck_share", "in_situ"
_DATAMINE_FRAME = re.compile("[xyz](0|morig)|n[xyz]|(angle|rotaxis)[123]")
_PLANT_VALUE = re.compile("val_[a-z0-9]{1,6}", re.IGNORECASE)
_CYRILLIC_AXES = {"\u0445": "x", "\u0443": "y"}
_WASTE_WORDS = re.compile("waste|dump|est[eé]ril|lastre|botadero|^w$", re.IGNORECASE)


def sounds_like_waste(name: str) -> bool:
    return bool(_WASTE_WORDS.search(name))


def destination_label(name: str) -> str:
    """How a destination reads on a map or a page: val_plant is the plant."""
    return re.sub(r"(?i)^val(ue)?_(?=.)", "", name)


def _key(name: str) -> str:
    """The name in lower case, without accents, units, spaces or punctuation."""
    key = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", _UNITS.sub("", name.casefold())))
    return _CYRILLIC_AXES.get(key, key)


def bare(name: str) -> str:
    """As a survey file may spell it: without accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold()))


def plain(name: str) -> str:
    """As `_key`, but of Latin letters and digits alone."""
    return re.sub(r"[^a-z0-9]", "", _key(name))


def around(axis: str, words: Iterable[str]) -> set[str]:
    return {name for word in words for name in (axis + word, word + axis)}


def coordinates(names: Iterable[str], axis: str) -> list[str]:
    names = [name for name in names if not name.strip().startswith("_") and not sizes([name], axis)]
    usual = around(axis, _CENTRE) | set(_COMPASS[axis])
    words = (*_COMPASS[axis], *_RARER_COMPASS[axis].split())
    rarer = {name for word in words for name in around(word, (*_CENTRE, axis))}
    return [name for name in names if plain(name) in usual] or [name for name in names if _key(name) in rarer]


def indices(names: Iterable[str], axis: str) -> list[str]:
    names, rarer = list(names), _RARER_BENCHES.split() if axis == "z" else []
    usual = {*_INDICES[axis], *around(axis, ("index", "idx"))}
    return [name for name in names if plain(name) in usual] or [name for name in names if _key(name) in rarer]


def is_index_name(z_field: str) -> bool:
    """A field named like a bench may hold its elevation, but one named K or IZ only counts."""
    return plain(z_field) in {"k", "iz", "zi", *around("z", ("index", "idx"))}


def sizes(names: Iterable[str], axis: str) -> list[str]:
    """Micromine marks a size by an underscore before the coordinate's name."""
    known = around(axis, _SIZE.split()) | set(_HEIGHT if axis == "z" else ())
    return [
        name
        for name in names
        if _key(name) in known or (name.strip().startswith("_") and plain(name) in (axis, *_COMPASS[axis]))
    ]


def fractions(names: Iterable[str]) -> list[str]:
    return [name for name in names if _FRACTION.search(plain(name.replace("%", "pct")))]


def geometric(names: list[str]) -> set[str]:
    """Every field that may say where a block is, or how large."""
    return {name for find in (coordinates, indices, sizes) for axis in "xyz" for name in find(names, axis)}


def placing(names: list[str]) -> set[str]:
    """Those, and the fields that place a rotated model."""
    return geometric(names) | {name for name in names if _DATAMINE_FRAME.fullmatch(plain(name))}


def valued(names: Iterable[str]) -> list[str]:
    """The fields of an earlier run of Block values, one for each destination."""
    found = [name for name in names if _PLANT_VALUE.fullmatch(name)]
    return found if "val_waste" in map(str.lower, found) else []


def value_fields(names: Iterable[str]) -> list[str]:
    return [name for name in names if name.lower().startswith(("val_", "value_"))]


def telling(names: list[str]) -> set[str]:
    """The fields to read although no setting names them. With none named like Z, any may turn out to be it."""
    has_z = coordinates(names, "z") or indices(names, "z")
    marks = {HOLE_DISTANCE, HOLES_AT, MUCK_SHARE} & set(names)
    return placing(names) | {*fractions(names), *marks} if has_z else set(names)


def most_likely(names: list[str], likely: Iterable[str]) -> str | None:
    return next((name for wanted in likely for name in names if plain(name) == wanted), None)
