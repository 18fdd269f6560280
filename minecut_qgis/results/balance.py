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
    blocks, left = np.concatenate([b.bench.ids for b in benches]), np.concatenate([b.left for b in benches])
    counted = np.bincount(blocks, np.concatenate([b.counted for b in benches]), len(model))

    def in_cuts(field: str) -> float:
        return math.fsum(np.nansum(bench.cut_columns[field]) for bench in benches)

    name = "Tonnes" if model.has_tonnes else "Blocks"
    left_tonnes = model.attributes.tonnes[blocks] * left
    accounts = [Account(name, float(parts.tonnes @ counted[parts.block]), in_cuts("tonnes"), float(left_tonnes.sum()))]
    if (grade := model.attributes.grade) is not None:
        left_metal = float(np.nansum(left_tonnes * grade[blocks]))
        accounts.append(
            Account(f"{name} x grade", float(parts.metal @ counted[parts.block]), in_cuts("metal"), left_metal)
        )
    if model.attributes.values.shape[1]:
        best = np.nan_to_num(model.attributes.values[blocks].max(axis=1), neginf=0.0)
        brought, left_over, value = (
            float(best @ np.concatenate([b.counted for b in benches])),
            float(best @ left),
            in_cuts("value"),
        )
        # A cut that is barred from its destination has no value, and so loses all of its blocks'.
        unvalued = sum(_unvalued(bench) for bench in benches)
        accounts.append(Account("Value", brought, value, left_over, in_cuts("value_lost") + unvalued))
    return accounts


def _unvalued(bench: ScoredBench) -> float:
    cut, block, share = bench.cuts.shares
    best = np.nan_to_num(bench.model.attributes.values[block].max(axis=1), neginf=0.0)
    return float((best * share) @ np.isnan(bench.cut_columns["value_lost"])[cut])
