"""Packages build on each other in one direction, and the three solvers have one form."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from support.data import ROOT


def imports(half):
    """The modules that each module of one half imports from it, in functions too. Each is its path's parts."""
    found = defaultdict(set)
    for path in (ROOT / half).rglob("*.py"):
        own = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*own[: -node.level], *filter(None, (node.module or "").split(".")))
                for parts in (base, *((*base, alias.name) for alias in node.names)):
                    if parts and parts[0] == half and ROOT.joinpath(*parts).with_suffix(".py").is_file():
                        found[own].add(parts)
    return found


@pytest.mark.parametrize("half", ["minecut_qgis", "processing_provider"])
@pytest.mark.parametrize("depth", [2, None], ids=["packages", "modules"])
def test_there_is_no_import_circle(half, depth):
    needs = defaultdict(set)
    for module, others in imports(half).items():
        needs[module[:depth]] |= {other[:depth] for other in others} - {module[:depth]}
    assert len(list(TopologicalSorter(needs).static_order())) > 5


@pytest.mark.parametrize("solver", ["clustering", "lines", "scheduling"])
def test_each_solver_has_the_same_three_doors(solver):
    assert {"solving", "judge", "warmup"} <= {path.stem for path in (ROOT / "minecut_qgis" / solver).iterdir()}
