"""Totals never become data, and a member called Total is never lost."""

import pytest

from tests.compiler.tables.saving import LIST, PAIRS, WIDE

ROWS = "town;need;area\nLyon;1.000,5;3\nBonn;2;4\n"


@pytest.mark.parametrize(
    "last",
    [
        "Total;1.002,5;7",
        "Grand Total;1.003;",
        "SUMME:;;7",
        "Total 2025;1.002,5;7",
        ";1.002,5;7",
        "\nTotal;501,25;7\n;;",
    ],
)
def test_a_last_row_that_adds_up_is_passed_over(read, last):
    assert read(ROWS + last) == {"Lyon": 1000.5, "Bonn": 2}
    assert read.members == ["Lyon", "Bonn"]
    (note,) = read.notes
    assert note.endswith("this row is passed over as a total")


def test_a_total_at_the_top_and_subtotals(read):
    assert read("town,need\nTotal,3\n1,1\n2,2\n") == {1: 1, 2: 2}
    assert read("town,need,price\na,1,9\nb,2,8\nTotal,3,\n") == {"a": 1, "b": 2}
    rows = "town,period,need\nLyon,1,1\nLyon,2,2\nLyon Total,,3\nBonn,1,4\nBonn Total,,4\nGrand Total,,7\n"
    assert read(rows, PAIRS) == {("Lyon", 1): 1, ("Lyon", 2): 2, ("Bonn", 1): 4}
    assert read.members == ["Lyon", "Bonn"]


def test_the_word_may_stand_in_a_column_that_is_not_read(read):
    assert read("region,town,need\nEast,Lyon,1\nEast,Bonn,2\nTotal,,1.5\n") == {"Lyon": 1, "Bonn": 2}


def test_a_total_of_one_row(read):
    assert read("town,need\nLyon,4\nTotal,4\n") == {"Lyon": 4}


def test_a_set_alone_is_filled_without_the_total(read):
    read(ROWS + "Total;1.002,5;7", "set I\nread towns[town] into I\nparam need = 0")
    assert read.members == ["Lyon", "Bonn"]


def test_a_wide_table_s_totals_row_and_column(read):
    found = read("town,1,2,Total\nLyon,4,5,9\nBonn,1,,1\nTotal,5,5,10\n", WIDE)
    assert found == {("Lyon", 1): 4, ("Lyon", 2): 5, ("Bonn", 1): 1}
    assert sorted(each.split(": ")[1] for each in read.notes) == [
        "this column is passed over as a total",
        "this row is passed over as a total",
    ]


def test_a_member_with_such_a_name_stays(read):
    assert read("town,need\nShell,1\nTotal,5\nBP,2\n") == {"Shell": 1, "Total": 5, "BP": 2}
    assert len(read("town,need\na,1\nb,2\nTotal Lyon,3\nc,1\nd,1\nTotal Metz,9\n")) == 6
    assert read("town,need\nSum,4\na,4\nb,\n") == {"Sum": 4, "a": 4}
    known = LIST.replace("set I", "set I = {a, b, Total}")
    assert (read("town,need\na,1\nb,2\nTotal,3\n", known), read.notes) == ({"a": 1, "b": 2, "Total": 3}, [])


def test_a_last_row_that_does_not_add_up_is_refused(read):
    assert '"Somme" looks like a total, but no numbers add up to it' in read.refusal("town,need\nAin,1\nVar,2\nSomme,9")
    assert "row 4, column `town`: this key is empty" in read.refusal("town,need\nAin,1\nVar,2\n,9")


@pytest.mark.parametrize(
    ("rows", "noted"),
    [
        ("id,town,need\n1,Shell,500\n2,BP,400\n3,Total,350\n4,Esso,20\n", False),
        ("town,need\nShell,100\nBP,200\nTotal,300\nEsso,150\n", True),
        ("town,need\nAisne,10\nOise,20\nBaie de Somme,30\nNord,7\n", True),
        ("town,need,area\nEsso,50,1\nShell,50,5\nBP,100,7\nTotal Energies,200,6\n", True),
        ("town,need\nEast,10\nWest,20\nNorth,1\nTotal demand,35\n", True),
    ],
)
def test_a_sum_that_may_be_chance_loses_no_row(read, rows, noted):
    assert len(read(rows)) == 4
    assert [note.endswith("looks like a total, but is read as a member") for note in read.notes] == [True] * noted


def test_most_of_a_wide_table_s_total_must_add_up(read):
    assert len(read("town,Shell,BP,Total,Esso\nLyon,1,2,3,4\nBonn,5,5,7,1\n", WIDE)) == 8
    assert "looks like a total" in read.refusal("town,Shell,BP,Total\na,1,2,3\nb,5,5,7\nc,4,4,4\n", WIDE)


def test_a_last_row_that_adds_up_only_by_chance_is_refused(read):
    assert "looks like a total" in read.refusal("id,town,need\n1,Shell,500\n2,BP,400\n3,Total,350\n")
    assert "looks like a total" in read.refusal("town,need,area\nShell,100,5\nTotal,100,7\n")


def test_subtotals_go_together_or_not_at_all(read):
    rows = "town,period,need\na,1,1\na,2,2\na,Total,3\nb,1,0\nb,Total,{}\nc,1,4\nc,Total,4\n"
    assert read(rows.format(0), PAIRS) == {("a", 1): 1, ("a", 2): 2, ("b", 1): 0, ("c", 1): 4}
    assert read.refusal(rows.format(9), PAIRS).startswith('row 6, column `period`: "Total" looks like a total')


def test_a_margin_may_lack_a_number(read):
    rows = "town,period,need\na,1,100\na,2,250\na,Total,350\nb,1,1\nb,2,1\nb,Total,\nc,1,70\nc,2,400\nc,Total,470\n"
    assert sum(read(rows, PAIRS).values()) == 822


def test_subtotals_above_their_groups(read):
    assert read("town,need\nEast total,3\na,1\nb,2\nWest total,9\nc,4\nd,5\n") == {"a": 1, "b": 2, "c": 4, "d": 5}


PLANTS = "town,need\nLyon,100\nBonn,250\nCork,40\n"
NEEDS = {"Lyon": 100, "Bonn": 250, "Cork": 40}


def with_first(row):
    return PLANTS.replace("\n", f"\n{row}\n", 1)


@pytest.mark.parametrize("word", ["All", "All plants", "Overall Result", "総計", "Yhteensä", "TOPLAM", "* Total *", ""])
def test_a_total_in_any_language_and_at_either_end(read, word):
    for content in (f"{PLANTS}{word},390\n", with_first(f"{word},390")):
        assert read(content) == NEEDS
        assert [note.split(": ")[1] for note in read.notes] == ["this row is passed over as a total"]


@pytest.mark.parametrize(
    "content",
    [
        PLANTS + "Network,390\n",
        with_first("Network,390"),
        PLANTS + "Network,390\nRome,5\n",
        "town,need\nP1,7\nP2,9\nP3,4\nNetwork,20\nP4,5\n",
        "town,need\nLyon,100\nBonn,250\nNetwork,350\n",
        "town,need\nLyon,10.4\nBonn,25.3\nCork,4.1\nNetwork,39.9\n",
        "town,need\nNorth,35\nLyon,10\nBonn,25\nSouth,9\nRome,4\nBari,5\n",
        "town,need\nLyon,10\nBonn,25\nNorth,35\nRome,4\nBari,5\nSouth,9\nNetwork,44\n",
    ],
)
def test_a_row_that_adds_up_under_an_unknown_name_stays_with_a_note(read, content):
    assert len(read(content)) == content.count("\n") - 1
    (note,) = read.notes
    assert note.endswith("has numbers that are the sum of others, but is read as a member")
    read(content, "set I\nread towns[town] into I\nparam need = 0")
    assert read.notes == [note]


@pytest.mark.parametrize(
    "rows",
    [
        "Lyon,100\nBonn,200\nCork,300",
        "Lyon,50\nBonn,50\nCork,100",
        "P1,10\nP2,25\nP3,35",
        "A,10\nB,25\nC,35",
        "Lyon,10\nBonn,25\nCork,36",
        "Lyon,10\nCork,35\nBonn,25",
        "Lyon,100\nBonn,200\nCork,200\nRome,500\nBari,150",
        "Linz,3\nMetz,0\nBonn,1\nGent,4\nLyon,1",
        "Lyon,10\nBonn,25\nCork,35\nRome,4",
        "Lyon,100\nBonn,50\nCork,50\nRome,200\nBari,200",
        "Low,80\nHigh,120\nAverage,90",
        "Steel,10\nGlass,25\nAll,5",
        "Sand,10\nCement,20\nAggregate,70",
        "Steel,0.5\nGlass,0.3\nPaper,0.2",
        "Lyon,5\nBonn,5\nCork,5\nRome,5",
    ],
)
def test_a_small_honest_table_gets_no_note(read, rows):
    assert (len(read(f"town,need\n{rows}\n")), read.notes) == (rows.count("\n") + 1, [])


def test_a_set_that_the_model_writes_out_needs_no_note(read):
    known = LIST.replace("set I", "set I = {Lyon, Bonn, Cork, Network}")
    assert (len(read(PLANTS + "Network,390\n", known)), read.notes) == (4, [])


@pytest.mark.parametrize(
    "content",
    [with_first("Total,400"), PLANTS + "Összesen,400\n", PLANTS + "Subtotal,400\nRome,5\n"],
)
def test_a_word_for_a_total_that_does_not_add_up_is_refused(read, content):
    assert "looks like a total, but no numbers add up to it" in read.refusal(content)


@pytest.mark.parametrize(
    "content",
    [
        with_first("Total,70"),
        with_first("Somme,300"),
        PLANTS + "All,400\n",
        PLANTS + "Total,400\nRome,5\n",
        PLANTS + "Total,350\nBudget,450\n",
        "town,need\nDay,8\nNight,16\nAll day,24\n",
    ],
)
def test_a_word_that_may_be_a_name_stays_with_a_note(read, content):
    assert len(read(content)) == content.count("\n") - 1
    assert [note.split('" ')[1] for note in read.notes] == ["looks like a total, but is read as a member"]


def test_figures_may_be_rounded_as_shown(read):
    assert read("town,need\na,33%\nb,33%\nc,33%\nTotal,100%\n") == dict.fromkeys("abc", 0.33)


def test_a_lone_subtotal_that_adds_up(read):
    assert read(PLANTS + "Subtotal,390\nRome,5\n") == NEEDS | {"Rome": 5}


@pytest.mark.parametrize(
    "content",
    [PLANTS + "Average,130\n", with_first("Mean,130"), PLANTS + "Average,111\n", "town,need\nLow,8\nHigh,12\nAvg,10\n"],
)
def test_an_average_may_be_a_case_and_so_stays_with_a_note(read, content):
    assert len(read(content)) == content.count("\n") - 1
    assert [note.split('" ')[1] for note in read.notes] == ["looks like an average, but is read as a member"]


def test_an_average_hides_no_total_above_it(read):
    assert read(PLANTS + "Total,390\nMean,130\n") == NEEDS | {"Mean": 130}
    assert (len(read(PLANTS + "Network,390\nMean,130\n")), len(read.notes)) == (5, 2)


def test_margins_that_are_means_get_a_note(read):
    wide = "town,Jan,Feb,All\nLyon,1,5,3\nBonn,2,11,6.5\nAll,1.5,8,4.75\n"
    long = "town,period,need\nLyon,Jan,1\nLyon,Feb,5\nLyon,All,3\nBonn,Jan,2\nBonn,Feb,11\nBonn,All,6.5\n"
    for content, model, notes in ((wide, WIDE, 2), (long, PAIRS, 1)):
        assert read(content, model)["Lyon", "All"] == 3
        assert ['"All" looks like an average' in note for note in read.notes] == [True] * notes
    assert (len(read("town,need\nRoad,5\nRail,5\nAll,5\n")), read.notes) == (3, [])


def test_a_total_under_a_number_of_its_own_gets_a_note(read):
    read("town,name,need\n11,Lyon,100\n12,Bonn,250\n99,Total,350\n")
    assert read.notes == ['row 4, column `town`: "99" has numbers that are the sum of others, but is read as a member']


def test_quarters_among_the_months_of_a_wide_table(read):
    assert len(read("town,Jan,Feb,Mar,Q1,Apr,May,Jun,Q2\nLyon,1,2,4,7,3,3,5,11\n", WIDE)) == 8
    assert read.notes == ['row 1, column `Q2`: "Q2" has numbers that are the sum of others, but is read as a member']


def test_the_margins_of_a_pivot_table(read):
    cells = {("Lyon", "Jan"): 1, ("Lyon", "Feb"): 2, ("Bonn", "Jan"): 4, ("Bonn", "Feb"): 9}
    wide = "town,Jan,Feb,All\nLyon,1,2,3\nBonn,4,9,13\nAll,5,11,16\n"
    assert read(wide, WIDE) == read("town,Total,Jan,Feb\nTotal,16,5,11\nLyon,3,1,2\nBonn,13,4,9\n", WIDE) == cells
    assert (len(read(wide.replace("All", "Both"), WIDE)), len(read.notes)) == (9, 2)

    long = "town,period,need\nAll,Jan,5\nAll,Feb,11\nAll,All,16\n"
    long += "Lyon,Jan,1\nLyon,Feb,2\nLyon,All,3\nBonn,Jan,4\nBonn,Feb,9\nBonn,All,13\n"
    assert read(long, PAIRS) == read(long.replace("All", "Total"), PAIRS) == cells
    assert (len(read(long.replace("All", "Both"), PAIRS)), len(read.notes)) == (9, 2)
