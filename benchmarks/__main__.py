"""Runs the sections, prints their tables, and with --write puts them in the manual."""

from __future__ import annotations

import argparse
import logging
import re

from . import (
    comparison,
    editing,
    grades,
    lines,
    operating,
    overheads,
    pits,
    realised,
    scale,
    scheduling,
    solving,
    value,
)
from .measuring import ROOT, MissingData, Row, warm_up

PAGE = ROOT / "docs" / "benchmarks.md"
SECTIONS = {
    "lines": lines.table,
    "realised": realised.table,
    "grades": grades.table,
    "rules": grades.rules_table,
    "editing": editing.table,
    "overheads": overheads.table,
    "solving": solving.table,
    "scale": scale.table,
    "value": value.table,
    "weights": value.weights_table,
    "operating": operating.table,
    "comparison": comparison.table,
    "pits": pits.table,
    "scheduling": scheduling.table,
    "study": scheduling.study,
}


def as_markdown(cells: Row) -> str:
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; all if none is named")
    parser.add_argument("--write", action="store_true", help=f"replace the tables in {PAGE.name}, and its chart")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"no such section: {', '.join(unknown)}")
    logging.disable(logging.WARNING)
    warm_up()
    for name in arguments.sections or SECTIONS:
        printed: list[str] = []
        try:
            for row in SECTIONS[name]():
                printed.append(as_markdown(row) + ("" if printed else "\n" + "|---" * len(row) + "|"))
                print(printed[-1], flush=True)
        except MissingData as error:
            print(f"The rest of {name} is skipped: {error}")
            continue
        print()
        if arguments.write:
            table = rf"(?<=<!-- {name} -->\n)(\|.*\n)*"
            PAGE.write_text(re.sub(table, "\n".join(printed) + "\n", PAGE.read_text("utf-8")), "utf-8")
            if name == "comparison":
                comparison.CHART.replace(PAGE.parent / "images" / comparison.CHART.name)


if __name__ == "__main__":
    main()
