"""One data set gives one model, by whichever route it comes, in whichever order and types."""

import datetime
import itertools
import random
from dataclasses import dataclass
from decimal import Decimal
from importlib.util import find_spec

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from tests.support import parse

INTEGERS = ["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64", "Int8", "Int64", "UInt64"]
FLOATS = ["float32", "float64", "Float32", "Float64"]


def as_types(values, *types):
    return [pd.Series(values, dtype=each) for each in types]


def decimals(texts):
    return as_types([Decimal(each) for each in texts], object)


def times(texts, zone=None):
    parsed = pd.Series([pd.Timestamp(each) for each in texts])
    parsed = parsed.dt.tz_convert(zone) if zone else parsed
    return [parsed.dt.as_unit(unit) for unit in ("ms", "us", "ns")] + [parsed.astype(object)]


DAYS = ["2024-12-31", "2025-01-02", "2025-02-01"]
HOURS = ["2025-03-03", "2025-03-03 08:00:00", "2025-03-03 08:00:00.500000"]
ZONED = ["2025-10-26 00:00:00+00:00", "2025-10-26 00:30:00+00:00", "2025-10-26 01:30:00+00:00"]
SPANS = ["0 days 01:30:00", "2 days 00:00:00", "10 days 00:00:00"]
CLOCKS = ["06:00:00", "14:30:00", "22:00:00"]
# Each kind of key: its three members, and columns that hold them.
KEYS = {
    "integers": (
        [2, 10, 100],
        as_types([2, 10, 100], *INTEGERS, *FLOATS, object, str) + decimals(["2.00", "10", "100"]),
    ),
    "signed": ([-3, 0, 7], as_types([-3, 0, 7], "int8", "Int32", "float32", str) + decimals(["-3.0", "0.00", "7"])),
    "words": (["Köln", "NA", "St Ives"], as_types(["Köln", "NA", "St Ives"], object, str, "string")),
    "untidy": (["Köln", "NA", "St Ives"], as_types(["Ko\u0308ln", "NA ", "St\u00a0Ives"], object, str)),
    "codes": (["01702", "30720", "00501"], as_types(["01702", "30720", "00501"], object, str)),
    "fractions": (["0.1", "2.25", "3"], as_types([0.1, 2.25, 3], *FLOATS) + decimals(["0.10", "2.25", "3.00"])),
    "days": (
        DAYS,
        times(DAYS) + as_types(DAYS, str, "period[D]") + as_types(map(datetime.date.fromisoformat, DAYS), object),
    ),
    "months": (["2024-12", "2025-01", "2025-02"], as_types(["2024-12", "2025-01", "2025-02"], str, "period[M]")),
    "quarters": (["2024Q4", "2025Q1", "2025Q2"], as_types(["2024Q4", "2025Q1", "2025Q2"], str, "period[Q]")),
    "hours": (HOURS, times(HOURS)),
    "zoned": (ZONED, times(ZONED) + times(ZONED, "Europe/Berlin") + times(ZONED, "Asia/Kolkata")),
    "spans": (SPANS, as_types(pd.to_timedelta(SPANS), "timedelta64[ms]", "timedelta64[ns]", object)),
    "clocks": (CLOCKS, as_types(map(datetime.time.fromisoformat, CLOCKS), object) + as_types(CLOCKS, str)),
    "truths": (["False", "True"], as_types([False, True], bool, "boolean", object)),
}
# Text keeps its spelling, and writers spell these in their own ways. They are still the same members.
RESPELT = {"fractions", "hours", "zoned", "spans", "clocks", "truths"}
FRACTIONS = ["0.3", "0.1", "1234.56", "-0.07", "19.99", "0", "2.5e-05", "1e+11", "7"]
WHOLE = [3, 0, 127, 14, 1, 59, 26, 5, 35]
FLAGS = [True, False, False, True, True, False, True, False, True]
VALUES = [
    (list(map(float, FRACTIONS)), as_types(list(map(float, FRACTIONS)), *FLOATS, object) + decimals(FRACTIONS)),
    (list(map(float, FRACTIONS)), as_types(FRACTIONS, str, object)),
    (WHOLE, as_types(WHOLE, *INTEGERS, *FLOATS, "float16", object, str) + decimals(WHOLE)),
    (FLAGS, as_types(FLAGS, bool, "boolean", object)),
]


def in_polars(frame):
    """With no need of pyarrow."""

    def column(cells):
        if isinstance(cells.dtype, pd.CategoricalDtype):
            plain = column(cells.astype(cells.dtype.categories.dtype))
            return plain.cast(pl.Categorical) if plain.dtype == pl.String else plain
        if isinstance(cells.dtype, pd.PeriodDtype):
            return pl.Series(list(map(str, cells)))
        if isinstance(cells.dtype, pd.DatetimeTZDtype):
            universal = pl.Series(cells.dt.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
            return universal.dt.convert_time_zone(str(cells.dt.tz))
        if cells.dtype.kind == "O":
            return pl.Series(cells.tolist())
        return pl.Series(cells.to_numpy(getattr(cells.dtype, "numpy_dtype", cells.dtype)))

    return pl.DataFrame({str(name): column(cells) for name, cells in frame.items()})


def as_workbook(frame, path):
    def cell(value):
        """A workbook has no zones, and no narrow floats."""
        value = value.item() if isinstance(value, np.bool_) else value
        value = value.tz_convert("UTC").isoformat() if getattr(value, "tzinfo", None) else value
        return (
            float(str(value)) if isinstance(value, np.floating) else str(value) if type(value) is pd.Period else value
        )

    book = openpyxl.Workbook()
    book.active.append(list(map(cell, frame.columns)))
    for row in zip(*(cells_of(cells) for _, cells in frame.items()), strict=True):
        book.active.append(list(map(cell, row)))
    book.save(path)


def cells_of(column):
    """With their own types, which iteration would drop."""
    return list(np.asarray(column) if np.asarray(column).dtype.kind == "f" else column.array)


def polars_csv(frame, path):
    table = in_polars(frame)
    table.with_columns(pl.col(pl.Duration).map_elements(str, pl.String)).write_csv(path)


FILES = {
    "csv": ("csv", lambda frame, path: frame.to_csv(path)),
    "tsv": ("tsv", lambda frame, path: frame.to_csv(path, sep="\t", index=False)),
    "polars csv": ("csv", polars_csv),
    "workbook": ("xlsx", as_workbook),
    "polars parquet": ("parquet", lambda frame, path: in_polars(frame).write_parquet(path)),
    **({"pandas parquet": ("parquet", lambda frame, path: frame.to_parquet(path))} if find_spec("pyarrow") else {}),
}
PARAMS = ["mapping", "Series", "DataArray"]
ROUTES = [*FILES, "pandas", "pandas index", "polars", "inline", *PARAMS]
WIDE = ["csv", "tsv", "workbook", "pandas", "pandas parquet"]


@dataclass
class Case:
    """A model of two parameters over the same two sets, and what is passed to it."""

    rng: random.Random
    folder: object
    kinds: tuple[str, str]

    def __post_init__(self):
        self.text, self.data, self.params = "set s in Site\nset p in Period\n", {}, {}
        self.pairs = list(itertools.product(*(range(len(KEYS[kind][0])) for kind in self.kinds)))

    def column(self, choices, rows):
        column = self.rng.choice(choices).iloc[list(rows)].reset_index(drop=True)
        categorical = self.rng.random() < 0.2 and not str(column.dtype).startswith(("float16", "period"))
        return column.astype("category") if categorical else column

    def add(self, name, route, values, binary):
        rows = self.rng.sample(range(len(self.pairs)), len(self.pairs))
        places = zip(*(self.pairs[row] for row in rows), strict=True)
        sites, periods = (self.column(KEYS[kind][1], at) for kind, at in zip(self.kinds, places, strict=True))
        frame = pd.DataFrame({"site": sites, "period": periods, name: self.column(values, rows)})
        self.text += f"param {name}[Site, Period]{' binary' * binary}\n"
        if route in PARAMS:
            self.pass_as_params(name, route, frame)
            return
        wide = route in WIDE and self.rng.random() < 0.3
        if wide:
            frame = self.widened(frame, name)
        self.text += f"read {name}_table[site, {'*' if wide else 'period'}] into Site, Period: {name}\n"
        frame = frame.iloc[:, self.rng.sample(range(frame.shape[1]), frame.shape[1])]
        frame.index = self.rng.sample(range(100), len(frame))
        if route in ("csv", "tsv", "inline"):
            # Pandas would write categories of float32 with their noise.
            frame = frame.apply(
                lambda cells: pd.Series(np.asarray(cells), cells.index) if cells.dtype == "category" else cells
            )
        if wide and route == "csv":
            frame = frame.set_index("site")
        if route == "inline":
            lines = frame.to_csv(sep="|", index=False).splitlines()
            self.text += f"table {name}_table\n" + "".join(f"  |{line}|\n" for line in lines)
        elif route in FILES:
            extension, write = FILES[route]
            self.data[f"{name}_table"] = self.folder / f"{name}.{extension}"
            write(frame.rename(columns=str) if "parquet" in route else frame, self.data[f"{name}_table"])
        else:
            indexed = frame.set_index(self.rng.sample(["site", "period"], 2)) if route == "pandas index" else frame
            self.data[f"{name}_table"] = in_polars(frame) if route == "polars" else indexed

    @staticmethod
    def widened(frame, name):
        """Unlike `pivot`, it keeps every type."""
        sites, periods = frame.site.factorize()[0], frame.period.factorize()[0]
        rows = np.lexsort([sites, periods]).reshape(periods.max() + 1, -1)
        columns = [frame.site.iloc[rows[0]], *(frame[name].iloc[each] for each in rows)]
        wide = pd.concat([each.reset_index(drop=True) for each in columns], axis=1)
        return wide.set_axis(pd.Index(["site", *cells_of(frame.period.iloc[rows[:, 0]])], dtype=object), axis=1)

    def pass_as_params(self, name, route, frame):
        self.sets = {"Site": frame.site.drop_duplicates(), "Period": pd.Index(frame.period.unique())}
        if route == "mapping":
            keys = zip(cells_of(frame.site), cells_of(frame.period), strict=True)
            self.params[name] = dict(zip(keys, cells_of(frame[name]), strict=True))
            self.sets = {each: cells_of(members) for each, members in self.sets.items()}
            return
        names = self.rng.choice([["Site", "Period"], ["s", "p"], ["site", "PERIOD"], ["sites", "p"]])
        series = frame.set_index(["site", "period"])[name].rename_axis(names)
        series = series.swaplevel() if self.rng.random() < 0.5 else series
        self.params[name] = series.to_xarray() if route == "DataArray" else series

    def compile(self):
        self.text += "let first_seen[s, p] = a[s, p]\nlet second_seen[s, p] = b[s, p]\n"
        return parse(self.text).compile(self.data, self.params | (self.sets if len(self.params) == 2 else {}))


def check(seed, folder, routes=None, kinds=None):
    rng = random.Random(seed)
    routes = routes or rng.choices(ROUTES, k=2)
    case = Case(rng, folder, kinds or tuple(rng.choices(list(KEYS), k=2)))
    numbers, columns = rng.choice(VALUES)
    # `a` tells each key, however it is spelt.
    case.add("a", routes[0], as_types(range(10, 19), *INTEGERS, *FLOATS), False)
    case.add("b", routes[1], columns, numbers is FLAGS)
    problem = case.compile()
    data, story = problem._compiled.data, (seed, routes, case.kinds)
    keys = list(zip(*(column.labels.tolist() for column in data.keys("a").columns()), strict=True))
    first, second = (data.parameter(name).at(np.arange(len(keys))).tolist() for name in "ab")
    assert sorted(zip(first, second, strict=True)) == list(enumerate(numbers[: len(case.pairs)], 10)), story
    for position, kind in enumerate(case.kinds):
        if kind not in RESPELT:
            expected = [KEYS[kind][0][case.pairs[int(each) - 10][position]] for each in first]
            assert [key[position] for key in keys] == expected, story
    if not RESPELT & set(case.kinds):
        assert not problem.warnings, (story, problem.warnings[0].message)


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_each_route_gives_the_model_for_each_kind_of_key(tmp_path, route):
    rng = random.Random(route)
    kinds = rng.sample(list(KEYS), len(KEYS))
    for pair in zip(kinds[::2], kinds[1::2], strict=True):
        check(rng.random(), tmp_path, rng.sample([route, rng.choice(ROUTES)], 2), pair)
