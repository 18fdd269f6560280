"""Shows that nothing is lost: what the rows bring in, beside what the cuts and the leftover take out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .scores import ScoredBench


@dataclass(frozen=True)
class Account:
    name: str
    brought: float
    in_cuts: float
    left_over: float
    lost: float | None = None  # to ore loss and dilution

    def __str__(self) -> str:
        parts = [f"{amount(self.in_cuts)} in cuts", f"{amount(self.left_over)} left over"]
        parts += [] if self.lost is None else [f"{amount(self.lost)} lost to ore loss and dilution"]
        return f"{self.name}: {amount(self.brought)} in = {' + '.join(parts)}.".replace("+ -", "- ")


def amount(number: float) -> str:
    return f"{number + 0.0:,.0f}" if abs(number) >= 1000 else f"{number + 0.0:.4g}"


def balance(benches: list[ScoredBench]) -> list[Account]:
    """Tonnes and metal come in from the rows as they were read, and go out as the outputs state them."""
    models: dict[int, list[ScoredBench]] = {}
    for bench in benches:  # blasts may each have a model of their own
        models.setdefault(id(bench.model.attributes), []).append(bench)
    return [account for own in models.values() for account in _of_one_model(own)]


def _of_one_model(benches: list[ScoredBench]) -> list[Account]:
    model, parts = benches[0].model, benches[0].model.routing.parts
    of, (pieces, counted, left) = model.pieces.attributes, map(np.concatenate, zip(*(b.ground for b in benches)))
    by_piece = np.bincount(pieces, counted, len(model) + len(parts.block))
    of_rows = by_piece[parts.block] + by_piece[len(model) :]

    def in_cuts(field: str) -> float:
        return math.fsum(np.nansum(bench.cut_columns[field]) for bench in benches)

    name = "Tonnes" if model.has_tonnes else "Blocks"
    left_tonnes = of.tonnes[pieces] * left
    accounts = [Account(name, float(parts.tonnes @ of_rows), in_cuts("tonnes"), float(left_tonnes.sum()))]
    if (grade := of.grade) is not None:
        left_metal = float(np.nansum(left_tonnes * grade[pieces]))
        accounts.append(Account(f"{name} x grade", float(parts.metal @ of_rows), in_cuts("metal"), left_metal))
    if model.attributes.values.shape[1]:
        best = model.pieces.best_values[pieces]
        brought, left_over, value = float(best @ counted), float(best @ left), in_cuts("value")
        # A cut that is barred from its destination has no value, and so loses all of its blocks'.
        unvalued = sum(_unvalued(bench) for bench in benches)
        accounts.append(Account("Value", brought, value, left_over, in_cuts("value_lost") + unvalued))
    return accounts


def _unvalued(bench: ScoredBench) -> float:
    return float(bench.cut_columns["ceiling"] @ np.isnan(bench.cut_columns["value_lost"]))
