"""Whole runs of the real qgis_process."""

import json
import subprocess

import pytest

from support.data import BENCH_15, KD, KD_CHECK, NEWMAN, NEWMAN_CHECK, ROOT, checked, public
from support.qgis_runs import FIELDS, QUICK, outlines, results_of, rows, shell


def upper(settings):
    return {name.upper(): value for name, value in settings.items()}


@pytest.mark.parametrize(
    ("name", "fields", "check", "blocks"),
    [("newman1.csv", NEWMAN, NEWMAN_CHECK, 1060), ("kd.csv", KD, KD_CHECK, 14_153)],
)
def test_every_bench_of_a_real_model(name, fields, check, blocks, tmp_path):
    outputs = {"OUTPUT": tmp_path / "cuts.gpkg", "OUTPUT_BLOCKS": tmp_path / "blocks.csv"}
    results = results_of(shell("clusterbenchcop", {"INPUT": public(name), "EFFORT": 0.1} | upper(fields) | outputs))
    verdict = checked(outputs["OUTPUT_BLOCKS"], *check)
    assert (verdict["broken"], verdict["leftover"]) == ([], results["LEFTOVER"])
    assert verdict["similarity"] == pytest.approx(results["SIMILARITY"])
    assert sum(cut["blocks"] for cut in rows(outputs["OUTPUT"])) + results["LEFTOVER"] == blocks
    assert all(row["cut_id"] or row["cut_note"] for row in rows(outputs["OUTPUT_BLOCKS"]))


def test_the_command_gives_the_same_cuts(deposit, tmp_path):
    in_qgis = results_of(shell("clusterbenchcop", {"INPUT": deposit, "OUTPUT": tmp_path / "qgis.gpkg"} | QUICK))
    options = [f"--{name.lower().replace('_', '-')}={value}" for name, value in QUICK.items()]
    command = [ROOT / "scripts/python", "-m", "minecut_qgis", "cluster", deposit, "--output", tmp_path / "shell.gpkg"]
    in_shell = json.loads(subprocess.run([*command, *options], capture_output=True, check=True).stdout)
    assert in_shell["SIMILARITY"] == in_qgis["SIMILARITY"]
    assert outlines(tmp_path / "shell.gpkg") == outlines(tmp_path / "qgis.gpkg")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"MIN_SIZE": 20, "MAX_SIZE": 16}, "MIN_SIZE"),
        ({"METHOD": "best"}, "choose among auto"),
        ({"GRADE_FIELD": "rock"}, "where a number is needed"),
        ({"GRADE_FIELD": "gold"}, "no field 'gold'"),
        ({"INPUT": "absent.gpkg"}, "check its path"),
        ({"INPUT": ROOT / "LICENSE"}, "Import block model"),
    ],
)
def test_bad_input_gets_a_sentence_and_no_output(deposit, tmp_path, settings, message):
    finished = shell("clusterbenchcop", {"INPUT": deposit, "OUTPUT": tmp_path / "cuts.gpkg"} | settings)
    assert finished.returncode
    assert message in finished.stderr
    assert "Traceback" not in finished.stdout + finished.stderr
    assert not list(tmp_path.iterdir())


def test_the_model_from_a_file_to_scored_cuts(bench, tmp_path):
    lines = [bench[0], *(map(str, row.values()) for row in bench)]
    (tmp_path / "model.txt").write_text("\n".join(map("\t".join, lines)))
    outputs = {name: tmp_path / f"{name[-4:]}.gpkg" for name in ("cluster:cuts", "cluster:blocks", "score:benches")}
    results_of(shell("filetocuts", {"FILE": tmp_path / "model.txt", "MAX_SIZE": 12} | FIELDS | outputs))
    (scores,), cuts = rows(outputs["score:benches"]), rows(outputs["cluster:cuts"])
    assert (scores["blocks"], scores["violations"], max(cut["blocks"] for cut in cuts)) == (len(bench), 0, 12)
    assert scores["similarity"] == pytest.approx(sum(cut["similarity"] for cut in cuts))


def test_the_model_of_the_papers_study(tmp_path):
    names = (
        "optimise:cop_cuts",
        "score1:cop_scores",
        "enumerate:csp_cuts",
        "enumerate:csp_solutions",
        "score2:csp_scores",
    )
    outputs = {name: tmp_path / f"{name.replace(':', '_')}.gpkg" for name in names}
    outputs["enumerate:csp_report"] = tmp_path / "report.html"
    given = {"INPUT": public("newman1.csv"), "BENCH": 15, "MODE": "sample", "MAX_SOLUTIONS": 50} | upper(NEWMAN)
    results_of(shell("copagainstcsp", given | outputs))
    assert rows(outputs["score1:cop_scores"])[0]["similarity"] == pytest.approx(BENCH_15)
    assert rows(outputs["score2:csp_scores"])[0]["violations"] == 0
    assert len(rows(outputs["enumerate:csp_solutions"])) == 50
