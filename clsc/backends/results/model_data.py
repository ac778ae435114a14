"""A compiled model's sets and parameters, read back by name."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
import pandas as pd

from clsc.backends.results.named_values import SeriesOrFloat, Values, missing, unknown
from clsc.compiler.evaluation.data import Data
from clsc.compiler.indexing import layout
from clsc.compiler.indexing.date_keys import DateKeys
from clsc.compiler.indexing.layout import Layout, Layouts
from clsc.compiler.indexing.members import Root
from clsc.dsl.diagnostics import ClscError
from clsc.dsl.model import Parameter, SetDeclaration
from clsc.dsl.passes.extensive import extensive_form

if TYPE_CHECKING:
    # The stubs do not allow for an Index of tuples.
    MemberIndex: TypeAlias = pd.Index[str | int | date | tuple[str | int | date, ...]]  # type: ignore[type-var]
else:
    MemberIndex = pd.Index

_MOST_PICKLED = 100_000
"""How many parameter keys a pickle holds, the smallest tables first. Distances may far outweigh the answer."""


@dataclass(frozen=True)
class _Parameter:
    values: Values
    root: Root | None
    """For members and text, what the numbers are codes of."""

    def to_pandas(self, name: str, dates: DateKeys | None) -> SeriesOrFloat:
        if self.root is None:
            return self.values.to_pandas(name, dates)
        codes, keys = self.values.numbers, self.values.layout
        # The last is for a key with no value.
        labels = np.array([*pd.Index(dates.labels(self.root) if dates else self.root.labels), np.nan], object)
        found = labels[np.where(np.isnan(codes), -1, codes).astype(int)]
        return cast(SeriesOrFloat, pd.Series(found.tolist(), keys.index(dates), name=name) if keys.names else found[0])


class ModelData:
    """The sets and parameters of some data. A pickle has their values, and leaves the model and its tables behind."""

    def __init__(self, data: Data) -> None:
        self._data: Data | None = data
        declared = (data.nominal or data).model.declarations
        self._sets: dict[str, Layout | None] = {
            name: None for name, each in declared.items() if isinstance(each, SetDeclaration)
        }
        self._parameters: dict[str, _Parameter | None] = {
            name: None for name, each in declared.items() if isinstance(each, Parameter)
        }
        """The values of both are None, but in a pickle."""

    def __getstate__(self) -> dict[str, Any]:
        sets, parameters = dict(self._sets), dict(self._parameters)
        if self._data:
            for name in sets:
                with suppress(ClscError):
                    sets[name] = self._set(name)
            sizes, room = {}, _MOST_PICKLED
            for name in parameters:
                with suppress(ClscError):
                    sizes[name] = self._holder(name).keys(name).size
            for name in sorted(sizes, key=sizes.__getitem__):
                if (room := room - sizes[name]) >= 0:
                    with suppress(ClscError):
                        parameters[name] = self._parameter(name)
        return {"_data": None, "_sets": sets, "_parameters": parameters}

    def set(self, name: str, dates: DateKeys | None) -> MemberIndex:
        if name not in self._sets:
            raise unknown("set", name, self._sets)
        return cast(MemberIndex, (self._sets[name] or self._set(name)).index(dates))

    def parameter(self, name: str, dates: DateKeys | None) -> SeriesOrFloat:
        if name not in self._parameters:
            raise unknown("parameter", name, self._parameters)
        return (self._parameters[name] or self._parameter(name)).to_pandas(name, dates)

    def _set(self, name: str) -> Layout:
        data = self._holder(name)
        declared, keys = data.model.declarations[name], data.set(name)
        assert isinstance(declared, SetDeclaration)
        data.limit_size(keys.size, declared.span, "members")
        return layout.of_set(data.model, declared, keys)

    @np.errstate(all="ignore")
    def _parameter(self, name: str) -> _Parameter:
        data = self._holder(name)
        found = data.parameter(name)
        declared = found.declaration
        data.limit_size(found.keys.size, declared.span)
        with found.data.aside():
            numbers = found.with_defaults(np.arange(found.keys.size))
        return _Parameter(Values(Layouts(data.model).of(name, declared.domain, found.keys), numbers), found.root)

    def _holder(self, name: str) -> Data:
        if self._data is None:
            message = f"`{name}` was too large to be pickled with the solution"
            raise missing(message, "Read it from the `Problem` that `model.compile` gives.")
        return self._data if name in self._data.model.declarations else self._extensive

    @cached_property
    def _extensive(self) -> Data:
        """Outcomes that were solved one by one are summed up by a model that lacks some of the parameters."""
        assert self._data is not None
        nominal, outcomes = self._data.nominal, self._data.outcomes
        assert nominal is not None
        assert outcomes is not None
        return nominal.extended(extensive_form(nominal.model, ())[0], outcomes)
