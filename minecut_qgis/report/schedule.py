"""The schedule's page."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Ints
from ..catalog.field_names import destination_label
from ..model.block_model import BlockModel
from ..results.scores import destination_fields, mean
from ..runtime.control import Stop
from ..scheduling.mine import Limits
from ..tables import Bundle
from .maps import destination_colours
from .rendering import Page
from .schedule_charts import Flow, grade_chart, npv_chart, pit_maps, tonnes_chart
from .tables import TextTable
from .units import Units, number, with_unit


def schedule_page(page: Page, model: BlockModel, limits: Limits, period: Ints, made: Bundle) -> bytes:
    """`period` is each block's, from 0."""
    units, results, columns = page.units, made.values, made.tables["OUTPUT_PERIODS"].columns
    described = zip(model.routing.own.names, destination_fields(model.routing.own), destination_colours(model))
    flows = [
        Flow(destination_label(name), colour, columns[tonnes], columns[grade], most, code == model.routing.waste)
        for code, ((name, (tonnes, grade), colour), most) in enumerate(zip(described, limits.capacities.T))
    ]
    flows.sort(key=lambda flow: flow.is_waste)
    charts = [(tonnes_chart(flows, limits.capacities[:, -1], units), "Tonnes by period, against the limits")]
    if model.attributes.grade is not None:
        charts.append((grade_chart(flows, units), "Grade by period"))
    charts.append((npv_chart(columns["cum_npv"], results["BOUND"], units), "Cumulative NPV"))
    stop, last = Stop(results["STOPPED"]), int(period[period < limits.periods].max(initial=-1)) + 1
    return page.render(
        "schedule.html",
        figures=[
            (with_unit("NPV", units.money), number(results["NPV"]), f"at {100 * limits.discount_rate:.4g}% a period"),
            ("Gap to the bound", f"{results['GAP']:.1%}", f"no schedule beats {number(results['BOUND'])}"),
            (
                with_unit("Mined", units.tonnes),
                number(columns["tonnes"].sum()),
                f"in {np.count_nonzero(columns['tonnes'])} of {limits.periods} periods",
            ),
            ("Cuts", number(results["CUTS"]), f"{results['LOOSE']:.1%} of the tonnes are loose"),
        ],
        alert="" if stop is Stop.FINISHED else f"The search was cut short: {stop.phrase}.",
        periods=_table(columns, flows, limits, units),
        charts=charts,
        pits=pit_maps(model, period, last) if last else "",
    )


def _table(columns: dict[str, Array], flows: list[Flow], limits: Limits, units: Units) -> TextTable:
    cells = {"Period": [*map(str, columns["period"]), "Total"]}

    def add(heading: str, amounts: Array, total: float | None = None) -> None:
        cells[heading] = [*map(number, amounts), number(amounts.sum() if total is None else total)]

    def add_tonnes(name: str, tonnes: Array, limit: Array) -> None:
        add(heading := with_unit(name, units.tonnes), tonnes)
        for period, (amount, most) in enumerate(zip(tonnes, limit)):
            if most < math.inf:
                cells[heading][period] += f" ({amount / most:.0%})" if most else " (shut)"

    add_tonnes("Mined", columns["tonnes"], limits.capacities[:, -1])
    for flow in flows:
        add_tonnes(f"To {flow.name}", flow.tonnes, flow.limit)
        add(with_unit(f"Grade to {flow.name}", units.grade), flow.grade, mean(flow.grade, flow.tonnes))
    add(with_unit("Value", units.money), columns["value"])
    add("Discounted", columns["npv"])
    add("Cumulative NPV", columns["cum_npv"], math.nan)
    cells = {heading: column for heading, column in cells.items() if any(column)}
    return TextTable(list(cells), list(zip(*cells.values())), has_total=True)
