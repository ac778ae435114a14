import openpyxl
import pytest

from clsc.backends.reports import files, summary
from clsc.backends.reports.comparison import RunComparison
from tests.backends.reports import samples


def answer(objective, made):
    values = {"open": [], "made": made, "over": objective}
    figures = {"objective": objective, "bound": objective, "stages": [objective], "values": values}
    return samples.FIRST_RELEASE | figures | {"key_names": {"open": ["P"], "made": [], "over": []}}


@pytest.mark.parametrize(
    ("objective", "made", "shown"),
    [(2**-40, 7400, "0"), (-(2**-40), 7400, "0"), (3e-13, 2e-6, "3e-13"), (3e-13, 1, "3e-13"), (1e-6, 1e12, "1e-06")],
)
def test_only_what_is_tiny_beside_the_answer_is_shown_as_0(objective, made, shown):
    result = answer(objective, made)
    assert {f"objective  total = {shown}", f"over  {shown}"} <= set(summary.text(result).splitlines())
    assert RunComparison.of({"runs": [result]}).measures["objective"] == [float(shown)]
    assert result == answer(objective, made)


def test_the_page_and_the_workbook_agree_with_the_summary(tmp_path):
    for name in ("report.html", "result.xlsx"):
        files.write(answer(2**-40, 7400), tmp_path / name)
    assert ">total = 0<" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("objective", 0) in [row[:2] for row in openpyxl.load_workbook(tmp_path / "result.xlsx").active.values]
