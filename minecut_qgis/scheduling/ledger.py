"""The money and tonnes of cuts while they are being changed. Capacity has a price, and may be exceeded."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..runtime.compiled import inlined

# One limit in one period. `load` and `capacity` are tonnes. A tonne costs `price` at the limit, and that changes by
# `stiffness` for each tonne over or under. Each tonne over also pays the `fine`.
ACCOUNT = np.dtype([(name, np.float64) for name in ("load", "capacity", "price", "stiffness", "fine")])
# Bars are counted, since an infinite value could not be taken out of a sum again.
WORTH = np.dtype([("value", np.float64), ("bars", np.int64)])


class Ledger(NamedTuple):
    of_blocks: np.ndarray  # WORTH [block, destination]
    of_cuts: np.ndarray  # WORTH [cut, destination]
    tonnes: Floats  # of each block
    discounts: Floats  # by period; the last is for never
    accounts: np.ndarray  # ACCOUNT, laid out as Mine.loads
    least_excess: float  # the tonnes that are fined for being over a limit at all


def worth_of(values: Floats) -> np.ndarray:
    worth = np.zeros(values.shape, WORTH)
    worth["value"], worth["bars"] = np.where(np.isinf(values), 0.0, values), np.isinf(values)
    return worth


def cost_of(ledger: Ledger, loads: Floats) -> float:
    """The sum of every `_charge`, but for fines, up to a constant."""
    is_limited = np.isfinite(ledger.accounts["capacity"])
    own = ledger.accounts[is_limited]
    prices = np.maximum(own["price"] + own["stiffness"] * (loads[is_limited] - own["capacity"]), 0.0)
    return float(np.sum(prices**2 / (2 * own["stiffness"])))


@inlined
def count_in(ledger: Ledger, cuts: np.ndarray, block: int, cut: int, sign: int) -> None:
    """Adds (1) a block to a cut's totals, or takes it out (-1)."""
    cuts[cut].tonnes += sign * ledger.tonnes[block]
    for destination in range(ledger.of_cuts.shape[1]):
        total, own = ledger.of_cuts[cut, destination], ledger.of_blocks[block, destination]
        total.value += sign * own.value
        total.bars += sign * own.bars


@inlined
def _charge(ledger: Ledger, period: int, column: int, tonnes: float) -> float:
    """What more tonnes would cost: an augmented Lagrangian, and a fine for any excess."""
    account = ledger.accounts[period, column]
    if account.capacity == np.inf:
        return 0.0
    before = account.load - account.capacity
    after = before + tonnes
    old, new = max(account.price + account.stiffness * before, 0.0), max(account.price + account.stiffness * after, 0.0)
    excess = max(after, 0.0) - max(before, 0.0) + ledger.least_excess * ((after > 0) - (before > 0))
    return (new - old) * (new + old) / (2 * account.stiffness) + account.fine * excess


@inlined
def marginal_price(ledger: Ledger, period: int, destination: int) -> float:
    """Of one more tonne that is mined and sent there, but for any fine."""
    price = 0.0
    for column in (destination, ledger.of_cuts.shape[1]):
        account = ledger.accounts[period, column]
        if account.capacity < np.inf:
            price += max(account.price + account.stiffness * (account.load - account.capacity), 0.0)
    return price


@inlined
def gain_at(ledger: Ledger, cuts: np.ndarray, cut: int, destination: int, sign: int) -> float:
    """From sending (1) a cut there in its period, or from no longer doing so (-1)."""
    own, worth = cuts[cut], ledger.of_cuts[cut, destination]
    if own.period == len(ledger.discounts) - 1:
        return 0.0
    if worth.bars:
        return -np.inf
    tonnes, mine = sign * own.tonnes, ledger.of_cuts.shape[1]
    charges = _charge(ledger, own.period, destination, tonnes) + _charge(ledger, own.period, mine, tonnes)
    return sign * ledger.discounts[own.period] * worth.value - charges


@inlined
def book(ledger: Ledger, cuts: np.ndarray, cut: int, sign: int) -> None:
    own = cuts[cut]
    ledger.accounts[own.period, own.destination].load += sign * own.tonnes
    ledger.accounts[own.period, ledger.of_cuts.shape[1]].load += sign * own.tonnes


@inlined
def send_to_best(ledger: Ledger, cuts: np.ndarray, cut: int) -> float:
    """Books the cut, and returns the gain."""
    best = -np.inf
    for destination in range(ledger.of_cuts.shape[1]):
        gain = gain_at(ledger, cuts, cut, destination, 1)
        if gain > best:
            best, cuts[cut].destination = gain, destination
    book(ledger, cuts, cut, 1)
    return best
