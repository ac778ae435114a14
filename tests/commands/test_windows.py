"""What Windows, its shells and Excel do, simulated on whatever system this is."""

import json
import os
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from clsc import pipeline
from clsc.backends.settings import Settings
from clsc.common.atomic_write import atomic_write
from clsc.studies.inputs import Inputs
from clsc.studies.runs import Run

SOLVE, SWEEP = "solve m.clsc", "sweep m.clsc --vary need=2,3 --jobs 1"


def from_cmd(line):
    """cmd.exe splits at every space, and leaves single quotes where they are."""
    return shlex.join(line.split())


@pytest.mark.parametrize(
    ("options", "objective"),
    [
        ("--set 'need=5'", 5),
        ("--set 'need *= 2' --set 'need += 1'", 5),
        ("--set='need = 7 - 1'", 6),
        ("--scenario 'less'", 1),
    ],
)
def test_single_quotes_that_the_shell_left_are_taken_off(run, options, objective):
    assert json.loads(run(from_cmd(f"solve 'm.clsc' {options} --json"))[1])["objective"] == objective


def test_a_quote_that_is_part_of_a_name_stays(run):
    for name in ("'s-Hertogenbosch.clsc", "'m.clsc'"):
        Path(name).write_text("var x' >= 4\nminimize x'")
        assert json.loads(run(from_cmd(f"solve {name} --set x'=5 --json -o out'"))[1])["objective"] == 5


def test_wildcards_that_the_shell_left_are_expanded(run):
    assert run("check *.clsc --no-data")[:2] == (0, "m.clsc: no errors in the text\n")
    Path("v[1]").mkdir()
    for name in ("a.clsc", "b.clsc", "c.txt"):
        Path("v[1]", name).write_text("var   x\n")
    assert run("fmt v[1]/*.clsc")[1].count("Formatted") == 2
    assert run("check v[1]/?.clsc")[0] == 2


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_result_that_powershell_redirected_fixes_a_variable(run, encoding):
    Path("r.json").write_text(run(f"{SOLVE} --set need=7 --json")[1], encoding=encoding, newline="\r\n")
    assert json.loads(run(f"{SOLVE} --fix x=r.json --json")[1])["objective"] == 7


def hold(monkeypatch, held):
    """As Excel does: the file can't be written or replaced, nor its folder renamed."""
    held, opening = Path(held).resolve(), Path.open

    def opened(path, mode="r", *more, **named):
        if path.resolve() == held and mode not in ("r", "rb"):
            raise PermissionError(13, "Permission denied")
        return opening(path, mode, *more, **named)

    def guarded(move):
        def moved(source, target):
            if held.is_relative_to(Path(source).resolve()) or Path(target).resolve() == held:
                raise PermissionError(13, "Access is denied")
            return move(source, target)

        return moved

    monkeypatch.setattr(Path, "open", opened)
    monkeypatch.setattr(os, "replace", guarded(os.replace))
    monkeypatch.setattr(os, "rename", guarded(os.rename))


HELD = [
    (SOLVE, "a.xlsx", "a.xlsx", "a-2.xlsx"),
    (SOLVE, "out", "out/x.csv", "out-2"),
    (SWEEP, "a.xlsx", "a.xlsx", "a-2.xlsx"),
    (SWEEP, "cases", "cases/runs.csv", "cases/runs-2.csv"),
]


@pytest.mark.parametrize(("line", "output", "held", "_"), HELD)
def test_an_output_that_is_open_in_excel_is_refused_before_the_solve(run, monkeypatch, line, output, held, _):
    run(f"{line} -o {output}")
    hold(monkeypatch, held)
    monkeypatch.setattr(pipeline, "solve", lambda *_: pytest.fail("it was solved"))
    code, _, messages = run(f"{line} --set need=4 -o {output}")
    assert (code, f"{Path(held)}: it seems to be open in another program" in messages) == (2, True)


@pytest.mark.parametrize(("line", "output", "held", "beside"), HELD)
def test_an_output_that_is_opened_during_the_solve_is_written_beside_it(run, monkeypatch, line, output, held, beside):
    run(f"{line} -o {output}")
    earlier, solve = Path(held).read_bytes(), pipeline.solve
    monkeypatch.setattr(pipeline, "solve", lambda *given: hold(monkeypatch, held) or solve(*given))
    code, _, messages = run(f"{line} -o {output} -o b.html".replace("need=2,3", "need=4"))
    assert (code, f"this is written to {Path(beside).resolve()}" in messages) == (1, True)
    assert (Path(held).read_bytes(), Path(beside).exists(), Path("b.html").exists()) == (earlier, True, True)
    assert not list(Path().rglob(".clsc-*"))


@pytest.mark.skipif(os.name != "posix", reason="the simulation reads POSIX's permissions")
def test_a_draft_is_made_in_a_folder_with_the_usual_rights_unless_the_file_is_private(tmp_path):
    (tmp_path / "usual").mkdir()
    (tmp_path / "private").touch(0o600)
    for name, mode in (("new", (tmp_path / "usual").stat().st_mode & 0o777), ("private", 0o700)):
        with atomic_write(tmp_path / name) as draft:
            draft.touch()
            assert draft.parent.stat().st_mode & 0o777 == mode


@pytest.mark.slow
def test_a_worker_does_not_wait_on_its_standard_input():
    script = (
        "import os; from clsc.common.subprocess_worker import connect; receive, send = connect(); "
        "send((receive(), os.path.samestat(os.fstat(0), os.stat(os.devnull)))); receive()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        pickle.dump("hello", child.stdin)
        child.stdin.flush()
        assert pickle.load(child.stdout) == ("hello", True)
    assert child.returncode == 0


def test_what_a_cluster_is_sent_holds_no_path_of_this_system(tmp_path):
    (tmp_path / "m.clsc").write_text('include "more.clsc"\nvar x >= least\nminimize x')
    (tmp_path / "more.clsc").write_text("param least\nread limits[]: least")
    (tmp_path / "limits.csv").write_text("least\n3\n")
    packed = pickle.dumps(Inputs.of(pipeline.check_file(str(tmp_path / "m.clsc")), Settings()))
    assert type(tmp_path).__name__.encode() not in packed
    assert pickle.loads(packed).compile(Run("base")).program.columns[0].lower.tolist() == [3]
