"""The package works outside the checkout, with its grammar and its models."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow


def call(*arguments, **options):
    run = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stderr
    return run.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    built = next(folder.glob("*.whl"))
    # A template, a script or a table that is left out would only be missed by the command that needs it.
    own = (each for each in (ROOT / "clsc").rglob("*.*") if each.is_file() and "__pycache__" not in each.parts)
    with zipfile.ZipFile(built) as archive:
        assert {each.relative_to(ROOT).as_posix() for each in own if each.name[0] != "."} <= set(archive.namelist())
    return built


def git_url(folder):
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_solves_a_bundled_model(source, tmp_path):
    site = tmp_path / "site"
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    call(sys.executable, "-m", "pip", "install", *offline, "--target", site, source(tmp_path))
    elsewhere = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert call(sys.executable, "-c", "import clsc; print(clsc.__file__)", **elsewhere).startswith(str(site))
    result = json.loads(call(site / "bin" / "clsc", "solve", "sas-recycling", "--json", "--gap", "0.2", **elsewhere))
    assert result["status"] == "optimal"
    if source is wheel:
        call(site / "bin" / "clsc", "new", "full", "--from", "franco-carpet", "--full", **elsewhere)
        assert "9999" in (tmp_path / "full" / "lanes.csv").read_text(encoding="utf-8")


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, extra in project["optional-dependencies"].items() if name != "dev" for each in extra]
    declared = {re.match(r"[\w-]+", each)[0] for each in project["dependencies"] + extras}
    text = "\n".join(each.read_text(encoding="utf-8") for each in (ROOT / "clsc").rglob("*.py"))
    imported = set(re.findall(r"(?m)^ *(?:import|from(?= [\w.]+ import )) (\w+)", text))
    installed = packages_distributions()
    providers = {each: {name.lower().replace("_", "-") for name in installed.get(each, [])} for each in imported}
    assert {each for each, names in providers.items() if names and not names & declared} == set()
