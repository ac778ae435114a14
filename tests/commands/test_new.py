"""What `clsc new --full` writes and offers, for models that need no extra."""

import pandas as pd

from clsc import cli
from tests.models.generated import texts
from tests.models.reference import MODELS


def test_a_model_with_one_set_of_tables_says_so(tmp_path, capsys):
    assert cli.main(["new", str(tmp_path), "--from", "zeballos-pricing", "--full"]) == 0
    note, offer = capsys.readouterr().out.splitlines()
    assert note == "`zeballos-pricing` has only one set of tables, so --full changes nothing."
    assert offer.endswith("zeballos-pricing.clsc")
    assert texts(tmp_path) == texts(MODELS / "zeballos-pricing")


def test_full_tables_replace_the_bundled_ones_and_come_with_a_time_limit(tmp_path, capsys):
    assert cli.main(["new", str(tmp_path), "--from", "krikke-refrigerators", "--full"]) == 0
    assert capsys.readouterr().out.endswith("krikke-refrigerators.clsc --time-limit 300\n")
    assert pd.read_csv(tmp_path / "facilities.csv").groupby("process")["candidate"].sum().min() == 20
