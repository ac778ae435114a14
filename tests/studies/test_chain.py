"""The script of section 4.6, on four invented places."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

import clsc
from clsc import cli

pytestmark = pytest.mark.slow

# A degree of latitude is 69 miles and the radius is 100. CARE's two centres both reach 20000, which is nearer
# the second, and neither reaches 40000. No code starts with 0, so clsc takes them all for integers.
TABLES = {
    "collection/zips.csv": "zip,lat,lon,pop\n"
    "10000,33,-82,1e6\n20000,34.2,-82,2e6\n30000,35,-82,4e6\n40000,40,-82,3e6\n",
    "collection/care.csv": "zip\n10000\n30000\n",
    "recycling/candidates.csv": "place,lat,lon,existing\nAugusta,33.4,-82,1\nNorth,39,-82,0\n",
}


@pytest.fixture
def main():
    for name in ("collection", "recycling"):
        assert cli.main(["new", name, "--from", f"sas-{name}"]) == 0
    for name, text in TABLES.items():
        Path(name).write_text(text, encoding="utf-8")
    return runpy.run_path("recycling/chain.py")["main"]


def test_the_tables_of_one_coverage_make_each_centre_a_candidate(main):
    Path("recycling/candidates.csv").write_text("place,lat,lon,existing\nAugusta,33,-82,1\n", encoding="utf-8")
    arguments = ["collection", "recycling", "--tables", "90%", "-o", "tables"]
    main(arguments)
    assert list(pd.read_csv("tables/centres.csv")["residents"]) == [1e6, 6e6, 3e6]
    candidates = pd.read_csv("tables/candidates.csv")[["place", "existing"]]
    assert candidates.to_numpy().tolist() == [["Augusta", 1], ["ZIP 30000", 0], ["ZIP 40000", 0]]
    assert clsc.load("recycling/sas-recycling.clsc").solve("tables", scenario="design1").status == "optimal"
    with pytest.raises(SystemExit):
        main(arguments)


def test_each_network_feeds_each_design_with_the_residents_nearest_to_each_centre(main, capsys):
    main(["collection", "recycling", "--targets", "90%", "--jobs", "1", "--gap", "0"])
    assert capsys.readouterr().out.count("design=") == 6
    rows = pd.read_csv("chain/chain.csv")
    assert rows[["coverage", "centres", "design"]].to_numpy().tolist() == [
        [coverage, centres, f"design{number}"] for coverage, centres in ((0.7, 2), (1, 3)) for number in (1, 2, 3)
    ]
    by_hand = pd.DataFrame({"place": list("abc"), "lat": [33, 35, 40], "lon": -82, "residents": [1e6, 6e6, 3e6]})
    alone = clsc.load("recycling/sas-recycling.clsc").solve({"centres": by_hand}, scenario="design1", gap=0)
    assert rows["cost"][3] == pytest.approx(alone.objective, rel=1e-9)
