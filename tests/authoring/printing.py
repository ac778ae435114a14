"""A model's paper as text, and as pdflatex prints it."""

import re
import shutil
import subprocess

import pytest

from tests.support import parse


def markdown(text):
    return parse(text)._repr_markdown_()


def equations(text):
    """Each displayed equation, without its spaces, its number and the names of its fonts."""
    found = re.findall(r"^\$\$\n(.*?)\n\$\$", markdown(text), re.MULTILINE | re.DOTALL)
    return [squeezed(re.sub(r"\\tag\{.*|\\(begin|end)\{aligned\}|^&|\\\\$", "", each, flags=re.M)) for each in found]


def squeezed(formula):
    formula = re.sub(r"\\(?:mathit|mathrm|text)\{([^{}]*)\}", r"\1", formula)
    return re.sub(r"\\q?quad|\\[,;]|\\[bB]igg?[lr]|\s", "", formula).replace(r"\lbrace", "⟨").replace(r"\rbrace", "⟩")


def printed(model, folder):
    """The text of the PDF. It is a failure if anything runs off the page, or has no glyph."""
    if not shutil.which("pdflatex") or not shutil.which("pdftotext"):
        pytest.skip("pdflatex or pdftotext is missing (Debian: texlive-latex-recommended, lmodern, poppler-utils)")
    model.export(folder / "paper.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    finished = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "paper.log").read_text(encoding="latin-1")
    assert finished.returncode == 0, log[-1500:]
    assert re.findall(r"Overfull .*|Missing character.*|.*multiply.defined.*", log) == []
    shown = subprocess.run(["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder, capture_output=True, check=True)
    return shown.stdout.decode()
