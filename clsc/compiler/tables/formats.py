"""The endings of the files that hold tables."""

from pathlib import PurePath

USUAL = (".csv", ".tsv", ".xlsx", ".parquet")
RARER = (".txt", ".xlsm")
"""Read only when there is no usual file: `demand.txt` in a data folder is as likely a note as a table."""
COMPRESSED = (".csv.gz", ".tsv.gz")
DATABASES = (".db", ".sqlite", ".sqlite3")
LAST_RESORT = (*COMPRESSED, ".xls", ".ods", *DATABASES)
"""Earlier releases passed these over, so finding one in a folder must not change which table a model reads."""
ALL = (*USUAL, *RARER, *LAST_RESORT)

TEXT = (".csv", ".tsv", ".txt", *COMPRESSED)
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
NAMED = ".csv, .tsv, .csv.gz, .xlsx, .xls, .ods, .parquet or SQLite (.db)"
"""For messages."""


def extension(name: str | PurePath) -> str:
    """In lower case, and with both parts of `.csv.gz`."""
    path = PurePath(name)
    both = "".join(path.suffixes[-2:]).lower()
    return both if both in COMPRESSED else path.suffix.lower()


def stem(name: str | PurePath) -> str:
    whole = PurePath(name).name
    return whole[: len(whole) - len(extension(name))]
