"""What earlier releases stored still opens. The figures are from trying the model's three networks by hand."""

import json
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import clsc
from clsc import cli, pipeline
from clsc.backends.reports import files, summary

STORED = Path(__file__).with_name("stored")
RESULTS = ["result-0.1.0.json", "result-0.2.0.json"]
STUDIES = {
    "sweep": "sweep kilns.clsc --scenario none --scenario none_allowed --vary rate=1,3 --set 'rent*=1' "
    "--gap 0.001 --seed 3 --option presolve=on",
    "stopped": "sweep kilns.clsc --vary rate=1,3 --time-limit 0",
    "front": "pareto kilns.clsc --objective cost --objective soot --points 3",
}


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache-home"))


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.[cj]s*")}


@pytest.mark.parametrize(("folder", "code", "runs"), [("sweep", 0, 4), ("stopped", 4, 2), ("front", 0, 3)])
def test_a_stored_study_resumes_with_nothing_solved_again(folder, code, runs, monkeypatch, capsys):
    monkeypatch.setattr(pipeline, "solve", lambda *_: pytest.fail("a stored run was solved again"))
    outputs = ["-o", folder, "-o", "study.html", "-o", "study.xlsx"]
    assert cli.main([*shlex.split(STUDIES[folder]), "--jobs", "1", *outputs]) == code
    messages = capsys.readouterr().err
    assert f"took {runs} finished runs from before, and solved 0" in messages
    assert messages.count("warning: an earlier release of clsc made results") == 1
    assert contents(Path(folder)) == contents(STORED / folder)


def test_a_stored_run_in_which_the_solver_failed_is_solved_again(capsys):
    (file,) = Path("stopped/runs").glob("rate=3-*")
    file.write_text(json.dumps(read(file) | {"reason": "the solver failed: its process ended"}), encoding="utf-8")
    cli.main([*shlex.split(STUDIES["stopped"]), "--jobs", "1", "-o", "stopped"])
    assert "took 1 finished run from before, and solved 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("study", "folder"),
    [
        (lambda: clsc.sweep("kilns.clsc", {"rate": [1, 3]}, jobs=1), "6a778fe07225a796"),
        (lambda: clsc.pareto("kilns.clsc", ["cost", "soot"], 3, jobs=1), "7090420951ec3cd4"),
    ],
    ids=["sweep", "front"],
)
def test_an_interrupted_study_with_no_folder_is_kept_where_31e4fdf_kept_it(study, folder, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(pipeline, "solve", interrupt)
    with pytest.raises(KeyboardInterrupt):
        study()
    assert [path.name for path in (tmp_path / "cache-home/clsc/studies").iterdir()] == [folder]


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_fixes_a_variable(name):
    # The old kiln alone, at three times the freight. Left free, both kilns open, for 88.
    solution = clsc.load("kilns.clsc").solve(params={"rate": 3}, fix={"open": name})
    assert solution.objective == 10 + 3 * (4 * 1 + 6 * 5)


@pytest.mark.parametrize("name", RESULTS)
def test_every_report_is_made_from_a_stored_result(name):
    result = read(name)
    assert "cost = 44" in summary.text(result)
    for output in ("page.html", "book.xlsx", "tables"):
        files.write(result, Path(output))
    assert "Köln" in Path("page.html").read_text(encoding="utf-8")
    assert ("Köln", "old", 6) in openpyxl.load_workbook("book.xlsx")["send"].values
    assert read("tables/result.json") == result


@pytest.mark.parametrize("name", RESULTS)
def test_a_new_result_has_every_stored_field_with_its_meaning(name):
    stored, result = read(name), clsc.load("kilns.clsc").solve().to_dict()
    assert stored.keys() <= result.keys()
    for field in stored.keys() - {"seconds", "history", "run"}:
        assert result[field] == stored[field], field
    for field in stored.keys() & {"seconds", "run"}:
        assert stored[field].keys() <= result[field].keys()
