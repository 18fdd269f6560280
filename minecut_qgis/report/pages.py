"""The pages on cuts and on the trade-off."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import groupby
from typing import Any

from ..blasts.drafting import Drafts
from ..blasts.faults import some_of
from ..blasts.figures import Figures
from ..catalog.cut_fields import BY_HAND, BY_SCHEDULE
from ..model.fields import as_text
from ..results.balance import balance
from ..results.grade_scale import grade_scale
from ..results.scores import ScoredBench
from ..tables import Bundle, Table
from .maps import Theme, bench_map, category_theme, grade_theme
from .plan import SIGNATURES, Plan, keys_for
from .rendering import Page
from .tables import Rows, against_today, all_blasts, by_destination, polygon_table, text_table, total
from .units import Units, number

MOST_CUT_ROWS = 1000
_SOLVER_RESULTS = {"STATUS": "Status", "SOLUTIONS": "Solutions", "EXHAUSTED": "All listed", "SECONDS": "Seconds"}
_CLUSTER_RESULTS = {
    "SIMILARITY": "Similarity",
    "SILHOUETTE": "Silhouette",
    "CALINSKI_HARABASZ": "Calinski-Harabasz",
    "DAVIES_BOULDIN": "Davies-Bouldin",
}
_CUT_FIELDS = (
    *("label", "send_to", "tonnes", "grade", "grade_sd", "holes", "metal", "rock"),
    *("ore_loss_t", "dilution_t", "value", "value_lost", "sent_by", "send_cost", "broken"),
)


def cuts_page(page: Page, drafts: Drafts, made: Bundle) -> bytes:
    layer, units = drafts.layer, page.units
    scored = [(figures, figures.today.as_blast()) for figures in drafts.figures if figures.today]
    blasts, benches = [figures for figures, _ in scored], [today for _, today in scored]
    keys = keys_for(layer.memory.hints, [as_text(name) for name in layer.table.cells("send_to")])
    are_clusters = all(own.similarity is not None and own.cuts.is_block_edged.all() for own in benches)
    rows = _bench_rows(blasts, made.tables.get("OUTPUT_SUMMARY"), are_clusters)
    shown = _CLUSTER_RESULTS | _SOLVER_RESULTS if are_clusters else _SOLVER_RESULTS
    results = [(label, number(made.values.get(name))) for name, label in shown.items()]
    if all(row.get("gap") is not None for row in rows):
        results.insert(0, ("Gap to the bound", f"{made.values.get('GAP', 0):.1%}"))
    on_each_model = {id(own.model.attributes): own for own in benches}
    themes = {key: _themes(own, units) for key, own in on_each_model.items()}
    sections = [
        _section(Plan.of(figures, layer.memory.hints, units), today, themes[id(today.model.attributes)], made)
        for figures, today in sorted(scored, key=lambda pair: -pair[0].blast.bench)
    ]
    has_blasts = len(layer.blasts) > 1 and any(blast.name for blast in layer.blasts)
    return page.render(
        "cuts.html",
        alerts=_alerts(rows, drafts.figures),
        sections=sections,
        signatures=SIGNATURES,
        destinations=by_destination(blasts, keys, units),
        costs=_costs(blasts, units),
        blasts=all_blasts(layer, keys, units) if has_blasts else None,
        balance=[str(account) for account in balance(benches)],
        benches=text_table(sorted(rows, key=lambda row: -(row["bench"] or 0)), units),
        results=[(label, text) for label, text in results if text],
    )


def trade_off_page(page: Page, rows: Rows) -> bytes:
    from .charts import trade_off_chart

    benches = [(z, list(group)) for z, group in groupby(rows, key=lambda row: row["bench"])]
    sections = [(f"Bench {z:.10g}", trade_off_chart(own), text_table(own, page.units)) for z, own in benches]
    return page.render("trade_off.html", sections=sections[::-1])


def _bench_rows(blasts: list[Figures], summary: Table | None, are_clusters: bool) -> Rows:
    """The blasts' own totals, with what the solver has to say of each."""
    rows = []
    for figures, solved in zip(blasts, [{}] * len(blasts) if summary is None else summary.rows()):
        row = solved | figures.totals | {"bench": None if figures.blast.is_flat else figures.blast.bench}
        # A loose bound says nothing of the cuts, and would be read as if it did.
        hidden = ["gap"] * (row.get("bound_is") == "loose") + ["similarity", "silhouette"] * (not are_clusters)
        rows.append(row | dict.fromkeys(hidden))
    return rows


def _section(plan: Plan, scored: ScoredBench, themes: list[Theme], made: Bundle) -> dict[str, Any]:
    figures, solutions, row, chart = plan.figures, made.tables.get("OUTPUT_SOLUTIONS"), scored.summary, None
    if solutions and len(objectives := solutions.columns["objective"][solutions.columns["bench"] == scored.bench.z]):
        from .charts import spread_chart

        chart = (spread_chart(objectives), f"Spread of the objective over {len(objectives):,} solutions")
    cuts = polygon_table(plan, _CUT_FIELDS)
    leftover = f", {row['leftover']:,} leftover of {row['blocks']:,} blocks" * bool(row["leftover"])
    return {
        "title": plan.title,
        "status": plan.status,
        "note": f"{len(figures.cuts):,} cuts{leftover}",
        "warnings": some_of(plan.warnings, ". "),
        "notice": figures.notice,
        "today": against_today(figures, plan.keys, plan.units),
        "map": bench_map(plan, scored, themes),
        "themes": themes,
        "destinations": by_destination([figures], plan.keys, plan.units),
        "costs": _costs([figures], plan.units),
        "cuts": replace(cuts, rows=cuts.rows[:MOST_CUT_ROWS]),
        "more": max(len(cuts.rows) - MOST_CUT_ROWS, 0),
        "chart": chart,
    }


def _costs(blasts: list[Figures], units: Units) -> list[tuple[str, str, str]]:
    """Each figure's name, its amount, and what it is a share of."""

    def share(part: float, whole: float, of: str) -> str:
        return f"{part / whole:.1%} of {of}" if whole > 0 and part >= 0 else ""

    cuts = [cut for figures in blasts for cut in figures.cuts.rows()]
    routings = [figures.today.model.routing for figures in blasts if figures.today]
    wastes = {own.own.names[own.waste] for own in routings if own.waste is not None}
    fed = total([{"tonnes": 0.0}, *(cut for cut in cuts if cut["send_to"] not in wastes)], "tonnes")
    lost, diluted, value = (total(cuts, name) for name in ("ore_loss_t", "dilution_t", "value"))
    by_hand, by_schedule = (
        total([cut for cut in cuts if cut["sent_by"] == who], "send_cost") for who in (BY_HAND, BY_SCHEDULE)
    )
    figures = [
        ("Ore loss", lost, units.tonnes, share(lost, fed - diluted + lost, "the ore")),
        ("Dilution", diluted, units.tonnes, share(diluted, fed, "the feed")),
        ("Value", value, units.money, share(value, total(cuts, "ceiling"), "the ceiling")),
        ("Cost of ore loss and dilution", total(cuts, "value_lost"), units.money, ""),
        ("Of which, destinations set by hand", by_hand or math.nan, units.money, ""),
        ("Of which, destinations set by the schedule", by_schedule or math.nan, units.money, ""),
    ]
    return [(name, f"{number(amount)} {unit}", note) for name, amount, unit, note in figures if not math.isnan(amount)]


def _alerts(rows: Rows, blasts: list[Figures]) -> list[str]:
    alerts = [
        f"{own.blast.title} could not be scored, and has no plan here. {own.unscored}"
        for own in blasts
        if not own.today
    ]
    if broken := sum(bool(rules) for figures in blasts for rules in figures.cuts.cells("broken")):
        alerts.append(f"{broken:,} cut(s) break a rule, and are outlined in red dashes.")
    if gaps := sum(fault.shape is not None for figures in blasts for fault in figures.faults):
        alerts.append(f"{gaps:,} gap(s) lie between the cuts, and are outlined in red dashes.")
    if hurried := sum(row.get("stopped") in ("time", "cancelled") for row in rows):
        alerts.append(f"The search was cut short on {hurried:,} bench(es), so better cuts may exist.")
    return alerts


def _themes(scored: ScoredBench, units: Units) -> list[Theme]:
    of = scored.model.attributes
    themes = [] if of.grade is None else [grade_theme(of.grade, grade_scale(scored.model), units)]
    return themes + [category_theme("Rock type", of.rock)] * any(of.rock.names)
