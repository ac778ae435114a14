"""The package works outside the checkout, with its grammar and its models."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow


def call(*arguments, **options):
    run = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert run.returncode == 0, run.stderr
    return run.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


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
