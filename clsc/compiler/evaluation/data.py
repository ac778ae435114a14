"""A model's sets, parameters and `let`s, each evaluated on first use, under a list of changes.

Changes apply one by one: the right side of each sees the data as the changes before it left them.
A value is shared between these states for as long as no change reaches it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from clsc.common.arrays import Integers, first_true
from clsc.compiler.evaluation import membership, parameters
from clsc.compiler.evaluation.curves.record import CurveRecord
from clsc.compiler.evaluation.evaluator import Evaluator
from clsc.compiler.evaluation.parameters import ParameterValues
from clsc.compiler.evaluation.uncertain.outcomes import OutcomeTable
from clsc.compiler.indexing.frames import Frame
from clsc.compiler.indexing.keys import Keys
from clsc.compiler.indexing.members import Members, Root, format_key, format_member
from clsc.compiler.indexing.origins import Origin
from clsc.compiler.program.auxiliaries import Auxiliaries
from clsc.compiler.program.linear import Linear, SparseAffine, stacked
from clsc.compiler.program.nonlinear import Discretisation
from clsc.compiler.tables.catalogue import TableProvider
from clsc.dsl.diagnostics import ClscError, Log, count, error_at, sentences
from clsc.dsl.model import Change, CheckedModel, Indexed, Let, Parameter, Supplied, Uncertain, Variable
from clsc.dsl.source import Span
from clsc.dsl.tree import Node, Reference

Value = TypeVar("Value")

SCANNED_PER_KEPT = 40
"""Keys that are filtered or added up in chunks cost time but no memory, so more of them are allowed."""
_MOST_COLUMNS = 2**31 - 1
_TOO_LARGE = "Index it by a sparse set, or raise the limit with --max-keys (`max_keys=` in Python)."


class Data:
    """A model's sets, parameters and `let`s under a list of changes, each evaluated on first use and then cached.

    It also numbers the program's columns, so evaluating a nonlinear term adds auxiliary columns to it.

    That of an extensive form has the `outcome` statement's changes. It takes the sets, and the parameters that no
    outcome reaches, from the `nominal` data: those of the model as written, under the scenario and `--set`.
    """

    def __init__(
        self, model: CheckedModel, tables: TableProvider, changes: Sequence[Change | Supplied], max_keys: int, log: Log
    ) -> None:
        self.model = model
        self.tables = tables
        self.changes = changes
        self.max_keys = max_keys
        self.log = log
        self.found: dict[Reference, bool] = {}
        """For each reference that was tried: whether it existed at any key."""
        self.stepped_past: dict[Reference, bool] = {}
        """For each lagged reference that was tried before `??`: whether it stepped past the end at any key."""
        self.pairings: set[Node] = set()
        """Comparisons, and their sides, that only take each pair of members once."""
        self.warned: set[Hashable] = set()
        """What has had its one warning, or its one check."""
        self.nominal: Data | None = None
        self.outcomes: OutcomeTable | None = None
        self.moving: dict[Uncertain, int] = {}
        """For each `uncertain` statement that a row holds: the most of its values that are in any one."""
        self.curves = CurveRecord()
        self.hypothetical = False
        self._variants: dict[tuple[Change | Supplied, ...], Data] = {}
        self._values: dict[tuple[str, str, int], Any] = {}
        self._states: dict[int, Data] = {}
        self._versions: dict[str, int] = {}
        self.level: int | None = None
        """The one priority that `deviation` counts; None for all."""
        self.evaluator = Evaluator(self)

    def extended(self, extensive: CheckedModel, outcomes: OutcomeTable) -> Data:
        """The data of an extensive form of this model. Any number may share these nominal data."""
        assert extensive.extensive is not None
        changes = [] if outcomes.averaged else extensive.extensive.changes
        data = Data(extensive, self.tables, changes, self.max_keys, Log())
        data.nominal, data.outcomes = self, outcomes
        return data

    def has_outcome(self, name: str) -> bool:
        """Whether a declaration's keys end in the outcome."""
        return self.model.extensive is not None and name in self.model.extensive.indexed

    def before(self, change: int) -> Data:
        """The data as they stand just before one change."""
        if change not in self._states:
            earlier = self._states[change] = copy(self)
            earlier.changes, earlier._versions = self.changes[:change], {}
            earlier.evaluator = Evaluator(earlier)
        return self._states[change]

    def followed_by(self, later: Sequence[Change | Supplied]) -> Data:
        """This state with further changes. That is no state of the model, so its warnings are not kept."""
        changes = (*self.changes, *later)
        if changes not in self._variants:
            variant = self._variants[changes] = Data(self.model, self.tables, changes, self.max_keys, Log())
            variant.hypothetical, variant._variants = True, self._variants
            # If each variant worked the earlier states out again, the time would be cubic in the changes.
            variant._states = {at: self.before(at) for at in range(len(self.changes))} | {len(self.changes): self}
        return self._variants[changes]

    def warn_once(self, subject: Hashable, span: Span, message: str, hint: str) -> None:
        """One warning for a subject, though it is evaluated in chunks or at several places."""
        if subject not in self.warned:
            self.warned.add(subject)
            self.log.warn(span, message, hint)

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For evaluating what the model does not ask for: a reference that is missed here was not tried."""
        tried = set(self.found)
        try:
            yield
        finally:
            for reference in [each for each, found in self.found.items() if not found and each not in tried]:
                del self.found[reference]

    def at_level(self, level: int) -> Data:
        narrowed = copy(self)
        narrowed.level, narrowed.auxiliaries = level, self.auxiliaries
        narrowed.evaluator = Evaluator(narrowed)
        return narrowed

    def changes_to(self, name: str) -> list[tuple[Change | Supplied, Data]]:
        own = [(each, self.before(place)) for place, each in enumerate(self.changes) if each.target == name]
        return [*self.nominal.changes_to(name), *own] if self.nominal else own

    def _kept(self, kind: str, name: str, compute: Callable[[], Value]) -> Value:
        if name not in self._versions:
            reach = self.model.closure([name], through_fillers=True) if self.changes else set()
            reaching = [place for place, change in enumerate(self.changes) if change.target in reach]
            self._versions[name] = max(reaching, default=-1)
        key = (kind, name, self._versions[name])
        if key not in self._values:
            span = self.model.declarations[name].span
            self._values[key] = error_at(span, f"`{name}` is needed to work out its own members or values")
            try:
                self._values[key] = compute()
            except ClscError as error:
                # Whatever uses it fails with the same error, which the log holds once.
                self._values[key] = error
            except BaseException:
                del self._values[key]
                raise
        value: Value = self._values[key]
        if isinstance(value, ClscError):
            raise ClscError(value.diagnostics)
        return value

    def set(self, name: str) -> Keys:
        if self.nominal:
            return self.nominal.set(name)
        return self._kept("set", name, lambda: membership.evaluate(self, name))

    def keys(self, name: str) -> Keys:
        if self.nominal and isinstance(self._indexed(name), Parameter) and not self.has_outcome(name):
            return self.nominal.keys(name)
        return self._kept("keys", name, lambda: self.evaluator.keys(self._indexed(name).domain))

    def frame(self, name: str) -> Frame:
        declaration, keys = self._indexed(name), self.keys(name)
        self.limit_size(keys.size, declaration.span)
        return Frame.over(keys, declaration.domain.indices)

    def parameter(self, name: str) -> ParameterValues:
        if self.nominal and not self.has_outcome(name):
            return self.nominal.parameter(name)
        return self._kept("parameter", name, lambda: parameters.evaluate(self, name))

    def let(self, name: str) -> SparseAffine:
        declaration = self._indexed(name)
        assert isinstance(declaration, Let)

        def compute() -> SparseAffine:
            value = self.evaluator.linear(declaration.body, self.frame(name))
            if name in self.model.disaggregated:
                affine = SparseAffine.of(value, self.width)
                value = self.auxiliaries.named(affine, declaration.span, self._discretisation(name))
            return self.affine(value)

        narrowed = self.level is not None and self.model.holds_deviation(declaration.body)
        return self._kept(f"let at {self.level}" if narrowed else "let", name, compute)

    def _indexed(self, name: str) -> Indexed:
        declaration = self.model.declarations[name]
        assert isinstance(declaration, Indexed)
        return declaration

    @cached_property
    def _columns(self) -> tuple[dict[str, int], int]:
        starts, width = {}, 0
        for name, declaration in self.model.declarations.items():
            if isinstance(declaration, Variable):
                starts[name] = width
                # A variable that fails is reported for itself; the others can still be checked.
                with suppress(ClscError):
                    width += self.frame(name).size
                if width > _MOST_COLUMNS:
                    raise error_at(declaration.span, f"the model has {width:,} columns, more than a solver can index")
        return starts, width

    def first_column(self, name: str) -> int:
        self.limit_size(self.keys(name).size, self._indexed(name).span)
        return self._columns[0][name]

    @property
    def width(self) -> int:
        """The columns so far. Evaluating a maximum or a product adds to them."""
        return self.auxiliaries.width if "auxiliaries" in vars(self) else self._columns[1]

    def affine(self, *parts: Linear) -> SparseAffine:
        """The rows of all the parts. Plain data need no width, since a variable's own keys may rest on them."""
        width = self.width if any(part.terms for part in parts) else 0
        matrices = [SparseAffine.of(part, width) for part in parts]
        return matrices[0] if len(parts) == 1 else stacked(matrices, width)

    @cached_property
    def auxiliaries(self) -> Auxiliaries:
        starts, width = self._columns
        discretisations = np.array([self._discretisation(name) for name in starts], np.int8)
        return Auxiliaries(np.repeat(discretisations, np.diff([*starts.values(), width])))

    def _discretisation(self, name: str) -> Discretisation:
        declared, cut = self.model.declarations[name], self.model.disaggregated.get(name)
        if isinstance(declared, Variable) and declared.kind != "continuous":
            return Discretisation.WHOLE
        return Discretisation.UNCUT if cut is None else Discretisation.GRID if cut.grid else Discretisation.REFINED

    def limit_size(self, size: int, span: Span, noun: str = "keys") -> None:
        if size > self.max_keys:
            raise error_at(span, f"this has {size:,} {noun}, past the limit of {self.max_keys:,}", _TOO_LARGE)

    def limit_scan(self, size: int, span: Span) -> None:
        if size > (most := SCANNED_PER_KEPT * self.max_keys):
            raise error_at(span, f"this would run over about {size:,} keys, past the limit of {most:,}", _TOO_LARGE)

    def earlier(self, keys_in: Callable[[Data], Keys]) -> Iterator[Keys]:
        """A set or domain as it stood before each change."""
        for change in range(len(self.changes)):
            with suppress(ClscError):
                yield keys_in(self.before(change))

    def was_member(self, root: Root, spelling: str) -> bool:
        """Whether a change took this member away."""
        if self.nominal:
            return self.nominal.was_member(root, spelling)
        name = root.name or ""
        earlier = self.earlier(lambda data: data.set(name)) if name in self.model.declarations else ()
        return any(keys.find([Members.of([spelling])], 1)[0] >= 0 for keys in earlier)

    def place(
        self, keys_in: Callable[[Data], Keys], key: Sequence[Members], size: int, origin: Origin, whole: str
    ) -> Integers:
        """The position of each given key in a domain; -1 where a change shrank the domain to exclude it."""
        keys = keys_in(self)
        positions = keys.find(key, size)
        stray = np.flatnonzero(positions < 0)
        for earlier in self.earlier(keys_in) if len(stray) else ():
            stray = stray[earlier.find([column.take(stray) for column in key], len(stray)) < 0]
        if not len(stray):
            return positions
        row = int(stray[0])
        others = f"{count(len(stray) - 1, 'more key is', 'more keys are')} outside it too." if len(stray) > 1 else ""
        place = first_true(np.array([each.codes_in(root)[row] < 0 for each, root in zip(key, keys.roots, strict=True)]))
        if place is None:
            raise origin.error_at(row, 0, f"the key {format_key(key, row)} is outside {whole}", others)
        root, label = keys.roots[place], key[place].label(row)
        message = f"{format_member(label)} is not a member of {root.title if root.name else whole}"
        raise origin.error_at(row, place, message, sentences(root.suggest(label), others))
