"""What the package and the command offer to programs, a line for each fact. Run it to print them."""

import argparse
import inspect
import json
import tempfile
from pathlib import Path

import minecut_qgis as minecut
from minecut_qgis.cli import build_parser


def every_function(folder):
    """A program written against the releases, which calls each function."""
    fields = {"grade_field": "grade", "rock_field": "rock", "tonnage_field": "tonnes", "destination_field": "dest"}
    valued = fields | {"value_fields": ["val_waste", "val_plant"]}
    quick = valued | {"effort": 0.1, "feedback": minecut.Feedback()}
    terms = {"grade": "grade", "tonnes": "tonnes", "price": 62, "recovery": 1, "mining_cost": 2.5, "process_cost": 22}
    sample = minecut.sample_deposit(width=7, benches=2, output=folder / "blocks.csv")
    blocks = sample.output
    made = minecut.cluster(blocks=blocks, executor=None, output_html=folder / "report.html", **quick)
    return {
        "sample_deposit": sample,
        "import_block_model": minecut.import_block_model(file=folder / "blocks.csv"),
        "block_values": minecut.block_values(blocks, **terms),
        "build_similarity": minecut.build_similarity(blocks, **fields),
        "cluster": made,
        "enumerate_solutions": minecut.enumerate_solutions(blocks, max_solutions=3, **quick),
        "score": minecut.score(blocks, cuts=made.output, **valued),
        "explore_trade_off": minecut.explore_trade_off(blocks, steps=2, **quick),
        "cut_precedence": minecut.cut_precedence(made.output_blocks, output_prec_file=folder / "a.prec", **valued),
        "dig_lines": minecut.dig_lines(blocks, mining_width=15, output_html=folder / "plan.html", **quick),
        "ultimate_pit": minecut.ultimate_pit(blocks, **valued),
        "schedule": minecut.schedule(blocks, periods=2, capacities="val_plant=50000", **quick),
        "export_cuts": minecut.export_cuts(cuts=made.output, output_dxf=folder / "cuts.dxf"),
    }


def package_interface(folder):
    lines = [f"exports {name}" for name in minecut.__all__ if hasattr(minecut, name)]
    for function, outputs in every_function(folder).items():
        assert isinstance(outputs, minecut.Outputs)
        lines += [f"{function} takes {name}" for name in inspect.signature(getattr(minecut, function)).parameters]
        for name, value in vars(outputs).items():
            lines.append(f"{function} gives {name}")
            lines += [f"{function} gives {name}.{field}" for field in getattr(value, "columns", [])]
    return sorted(lines)


def command_interface():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    lines = []
    for command, parser in commands.choices.items():
        if not parser.prog.endswith(f" {command}"):
            lines.append(f"{command} is {parser.prog}")
            continue
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                lines.append(f"{command} {flag}")
                lines += [f"{command} {flag} {choice}" for choice in action.choices or []]
    return sorted(lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps({"package": package_interface(Path(scratch)), "command": command_interface()}))
