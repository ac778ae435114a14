"""SQLite: what is read, and that the database and its folder stay as they were."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import clsc
from clsc.compiler.tables.readers import databases, sqlite_files
from tests.compiler.tables.saving import LIST, WIDE
from tests.support import error, parse

TOWNS = "CREATE TABLE towns(town TEXT, need); INSERT INTO towns VALUES ('Lyon', 1), ('Nice', 2);"
WAL = "PRAGMA journal_mode = WAL;"
MORE = "INSERT INTO towns VALUES ('Metz', 3)"


def connected(path, script=""):
    connection = sqlite3.connect(path, isolation_level=None)
    connection.executescript(f"PRAGMA synchronous = OFF; {script}")
    return closing(connection)


@pytest.fixture
def database(tmp_path):
    def make(script, name="erp.db"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        with connected(path, script):
            return path

    return make


def files(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def fingerprint(path):
    return parse(LIST).compile(path)._compiled.data.tables.fingerprints()["towns"]


def test_tables_and_views_are_found_by_name_in_a_file_of_any_name(database):
    script = f"{TOWNS} CREATE VIEW [Unit Price] AS SELECT town, 10 * need AS price FROM towns;"
    model = (
        f"{LIST}\nparam price[I]\nread unit_price[town]: price\nvar x >= sum{{i in I}} need[i] * price[i]\nminimize x"
    )
    assert parse(model).solve(database(script, "a b#%41é/c#%3f.sqlite")).objective == 1 * 10 + 2 * 20


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such name")
def test_a_path_can_t_set_how_it_is_opened(read, database):
    assert read(database(TOWNS, "erp?mode=memory&x=.db")) == {"Lyon": 1, "Nice": 2}


def test_a_read_may_name_the_file_and_gets_the_one_table_with_its_columns(database, tmp_path):
    database(f"{TOWNS} CREATE TABLE rates(rate); INSERT INTO rates VALUES (7); CREATE VIEW old AS SELECT * FROM gone;")
    model = LIST.replace("towns", '"erp.db"') + '\nparam rate\nread "erp.db"[]: rate\nvar x >= rate * need["Nice"]'
    solution = parse(f"{model}\nminimize x", folder=tmp_path).solve()
    assert solution.objective == 14
    assert solution.warnings[0].message.endswith(
        "table `towns`: this table is read, as the only one that has the columns"
    )


def test_names_are_never_run_as_sql(read, database):
    script = """CREATE TABLE [a`; DROP "b'](town, [x`, 5 AS `y], "need [t]"); """
    path = database(script + """INSERT INTO [a`; DROP "b'] VALUES ('Lyon', 1, 2)""")
    assert read(path, WIDE) == {("Lyon", "x`, 5 AS `y"): 1, ("Lyon", "need [t]"): 2}


def test_each_cell_is_read_by_its_own_type(read, database):
    rows = """('01702', 1.234), (1702, '0,5'), (9007199254740993, 3), (2.0, '36%'), (2.5, 9e999), ('Nice', NULL),
        ('2025-01-31 00:00:00', 7), (NULL, NULL)"""
    found = read(database(f"CREATE TABLE towns(town, need); INSERT INTO towns VALUES {rows}"))
    expected = {"01702": 1.234, "1702": 0.5, "9007199254740993": 3, "2": 0.36, "2.5": float("inf"), "2025-01-31": 7}
    assert found == expected
    assert "Nice" in read.members


def test_a_long_key_beside_null_keeps_its_digits(read, database):
    path = database("CREATE TABLE towns(town, need); INSERT INTO towns VALUES (9007199254740993, 1), (NULL, NULL)")
    assert read(path) == {9007199254740993: 1}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("(x'4c', 1, 0)", "row 2, column `town`: this is a blob"),
        ("('Nice', x'31', 0)", "row 2, column `need`: this is a blob"),
        ("('Nice', '2025-01-31', 0)", "row 2, column `need`: `2025-01-31` is not a number. It is a date"),
        ("(NULL, 2, 0)", "row 2, column `town`: this key is empty"),
        ("(CAST(x'4bf66c6e' AS TEXT), 2, 0)", "table `towns`: it can't be read (Could not decode to UTF-8"),
    ],
)
def test_a_bad_cell_is_located_and_an_unread_blob_does_no_harm(read, database, row, words):
    path = database(f"CREATE TABLE towns(town, need, photo); INSERT INTO towns VALUES ('Lyon', 1, x'00'), {row}")
    assert words in read.refusal(path)


@pytest.mark.parametrize("script", ["ALTER TABLE t RENAME TO towns", "CREATE VIEW towns AS SELECT * FROM t"])
def test_an_index_does_not_change_the_order_of_members(read, database, script):
    table = "CREATE TABLE t(town, need, note); CREATE INDEX covering ON t(town, need);"
    read(database(f"{table} INSERT INTO t VALUES ('Nice', 1, ''), ('Lyon', 2, ''); {script}"))
    assert read.members == ["Nice", "Lyon"]


@pytest.mark.parametrize("mode", ["", WAL], ids=["journal", "WAL"])
def test_nothing_in_the_folder_changes(read, database, mode):
    path = database(mode + TOWNS)
    before = files(path.parent)
    assert read(path) == {"Lyon": 1, "Nice": 2}
    assert files(path.parent) == before


@pytest.mark.parametrize("copied", [("", "-wal"), ("", "-wal", "-shm")], ids=["backup", "crash"])
def test_rows_in_a_log_that_no_program_holds_are_read(read, database, tmp_path, copied):
    path = database(WAL + TOWNS, "live/erp.db")
    (folder := tmp_path / "copy").mkdir()
    with connected(path, MORE):
        for ending in copied:
            shutil.copy(f"{path}{ending}", folder)
    before = files(folder)
    assert read(folder / "erp.db") == {"Lyon": 1, "Nice": 2, "Metz": 3}
    assert files(folder) == before


def test_a_program_that_is_writing_shows_only_what_it_has_committed(read, database):
    path = database(WAL + TOWNS)
    script = f"import sqlite3; c = sqlite3.connect({str(path)!r}); c.executescript({MORE!r}); "
    script += "c.execute('DELETE FROM towns'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-S", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        before = files(path.parent)
        assert read(path) == {"Lyon": 1, "Nice": 2, "Metz": 3}
        assert files(path.parent) == before
        other.communicate(b"\n")


def test_all_tables_are_read_in_one_state(database, monkeypatch):
    path, copy_rows = database(f"{WAL}{TOWNS} CREATE VIEW prices AS SELECT * FROM towns"), databases._copy_rows
    with connected(path, "SELECT * FROM towns") as writer:
        monkeypatch.setattr(databases, "_copy_rows", lambda *given: (copy_rows(*given), writer.execute(MORE)))
        problem = parse(f"{LIST}\nset J\nread prices[town] into J").compile(path)
    assert problem._compiled.data.set("J").size == 2


def test_the_fingerprint_follows_the_rows_and_not_the_file(database):
    path = database(WAL + TOWNS)
    first, saved = fingerprint(path), path.stat().st_mtime_ns
    with connected(path, "CREATE TABLE other(x)") as writer:
        assert fingerprint(path) == first
        writer.execute("UPDATE towns SET need = 5 WHERE town = 'Nice'")
        logged = fingerprint(path)
        assert (path.stat().st_mtime_ns, logged != first) == (saved, True)
    assert fingerprint(path) == logged


@pytest.mark.parametrize("mode", ["", f"{WAL} PRAGMA locking_mode = EXCLUSIVE;"], ids=["journal", "WAL"])
def test_a_locked_database_is_refused(database, monkeypatch, mode):
    monkeypatch.setattr(sqlite_files, "WAIT_SECONDS", 0.01)
    path = database(TOWNS)
    with connected(path, f"{mode} BEGIN EXCLUSIVE; {MORE}"):
        assert error(LIST, data=path).message == f"{path}: the database is locked by another program"


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda whole: b"", "it is an empty database"),
        (lambda whole: b"town,need\n" * 50, "it is not an SQLite database"),
        (lambda whole: whole[:3000], "the database is damaged"),
        (lambda whole: whole[:4096] + b"\xff" * 4096, "the database is damaged"),
    ],
    ids=["no bytes", "text", "cut short", "a page overwritten"],
)
def test_a_damaged_database_is_refused(database, damage, words):
    path = database(f"PRAGMA page_size = 4096; {TOWNS}")
    path.write_bytes(damage(path.read_bytes()))
    assert words in error(LIST, data=path).message


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("CREATE TABLE t(x); DROP TABLE t", "it is an empty database"),
        ("CREATE TABLE cities(x)", "holds none of the model's tables\n   It reads `towns`. Its tables are `cities`"),
        ("CREATE VIEW towns AS SELECT * FROM gone", r"table `towns`: it can't be read \(no such table: main.gone"),
        ("CREATE TABLE towns(town, needs)", "table `towns`: there is no column `need`"),
    ],
)
def test_a_database_without_the_table_is_refused(database, script, words):
    with pytest.raises(clsc.ClscError, match=words):
        parse(LIST).compile(database(script))


def test_a_view_with_no_end_meets_a_limit(read, database, monkeypatch):
    monkeypatch.setattr(databases, "MOST_CELLS", 100)
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i AS town, i AS need FROM n"
    assert "past the limit of 100 cells" in read.refusal(database(f"CREATE VIEW towns AS {endless}"))


@pytest.mark.parametrize("tail", [b"", bytes(1000)], ids=["cut short", "zeroed"])
def test_a_database_whose_last_page_is_not_whole_is_refused(database, tail):
    rows = ", ".join(f"('t{number}', 1)" for number in range(3000))
    path = database(f"CREATE TABLE towns(town TEXT, need); INSERT INTO towns VALUES {rows};")
    path.write_bytes(path.read_bytes()[:-1000] + tail)
    assert "the database is damaged" in error(LIST, data=path).message


def test_a_view_s_twin_columns_must_agree(database):
    tables = "CREATE TABLE a(town, need); CREATE TABLE b(town, {});"
    tables += "INSERT INTO a VALUES ('Lyon', 3); INSERT INTO b VALUES ('Lyon', 9);"
    view = "CREATE VIEW towns AS SELECT * FROM a JOIN b ON a.town = b.town"
    assert "two columns `need`" in error(LIST, data=database(tables.format("need") + view)).message
    assert parse(LIST).compile(database(tables.format("other") + view, "fine.db")).param("need").tolist() == [3]


def test_a_view_may_read_json(database):
    view = """CREATE VIEW towns AS SELECT 'Lyon' AS town, json_extract('{"tons": 4}', '$.tons') AS need"""
    assert parse(LIST).compile(database(view)).param("need").tolist() == [4]
