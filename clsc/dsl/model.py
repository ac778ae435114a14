"""The checked model: declarations, rows and objectives, ready to meet their data."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from clsc.dsl.folder import Folder
from clsc.dsl.source import Cell, Source, Span
from clsc.dsl.tree import Call, Deviation, Domain, Node, Number, Reference, Roots, SetName, SetNode, Sum, names_in


@dataclass(eq=False, repr=False, kw_only=True)
class Declaration:
    """Something that the model names: a set, a parameter, a variable, a `let`, a goal or a preference."""

    name: str
    span: Span
    description: str
    uses: set[str] = field(default_factory=set)
    """The declarations that this one mentions."""
    unit: str = ""
    """As it is shown, so empty for "1". A `let` that declares none has its expression's."""
    declares_unit: bool = False
    symbol: str = ""
    """The LaTeX that the author gave for its name."""

    def expressions(self) -> Iterator[Node]:
        return _nodes_in(vars(self).values())


def _nodes_in(values: Iterable[Any]) -> Iterator[Node]:
    for value in values:
        if isinstance(value, Node):
            yield value
        elif isinstance(value, Bound):
            yield value.value
        elif isinstance(value, list | dict):
            yield from _nodes_in(value.values() if isinstance(value, dict) else value)


@dataclass(eq=False, repr=False, kw_only=True)
class SetDeclaration(Declaration):
    """A `set`. `positions` has the roots of each position of its members, so a set of pairs has two."""

    positions: tuple[Roots, ...]
    within: SetNode | None
    definition: SetNode | None
    fillers: list[tuple[str, int]] = field(default_factory=list)
    """For a root with no source of its own: the sets, and their positions, that supply its members."""


@dataclass(frozen=True)
class Bound:
    """A bound on a parameter or a variable, such as `>= 0`. Its value is data."""

    operator: str
    value: Node


@dataclass(eq=False, repr=False, kw_only=True)
class Indexed(Declaration):
    """A declaration with one value for each key of its domain. A scalar's domain has no indices."""

    domain: Domain


@dataclass(eq=False, repr=False, kw_only=True)
class Parameter(Indexed):
    """A `param`: data, which is defined in the text, read from a table or supplied by the caller."""

    kind: str
    """`number`, `integer`, `binary`, `text` or `member`."""
    among: SetNode | None
    bounds: list[Bound]
    default: Node | None
    definition: Node | None


@dataclass(eq=False, repr=False, kw_only=True)
class Variable(Indexed):
    """A decision variable, from a `var` or a `flow`. A flow's lower bound of 0 is among its `bounds`."""

    kind: str
    """`continuous`, `integer` or `binary`."""
    bounds: list[Bound]
    route: tuple[tuple[int, ...], tuple[int, ...]] | None
    """For a `flow`: the positions of its key that say where goods leave and where they arrive."""
    internal: bool = False
    """Added by a pass, and left out of results."""
    semicontinuous: bool = False
    """Whether it may also be 0, outside the bounds that were written. A pass turns that into rows."""
    initial: Node | None = None
    """What a lag gives before the first member. The checker has put it into each lagged reference."""
    serves: list[Node] = field(default_factory=list)
    """For a binary that picks a branch: the expressions of its rows. It depends on the outcome only if they do."""


@dataclass(eq=False, repr=False, kw_only=True)
class Let(Indexed):
    """A named expression, from a `let`. It may depend on variables."""

    body: Node
    internal: bool = False
    """Left out of results: a goal's `.over` or `.under`, which is reported with its goal, or a part of a ratio."""


@dataclass(eq=False, repr=False, kw_only=True)
class Criterion(Indexed):
    """A goal or a preference. Labels have a namespace of their own, so it is declared as `label.goal`."""

    label: str
    tag: str
    value: Node


@dataclass(eq=False, repr=False, kw_only=True)
class Goal(Criterion):
    """A soft constraint of goal programming: `value sense target`, whose unwanted deviations are penalised."""

    sense: str
    target: Node
    options: dict[str, Node]
    """Its `weight`, `scale` and `priority`, where given."""

    @property
    def unwanted(self) -> list[str]:
        """The `let`s that count against it."""
        sides = {"<=": ["over"], ">=": ["under"], "=": ["over", "under"]}[self.sense]
        return [f"{self.label}.{side}" for side in sides]

    def miss(self, side: str, span: Span) -> Node:
        """The body of its `.over` or its `.under`."""
        difference = Sum(span, (self.value, self.target), (side == "under", side == "over"))
        return Call(span, "max", (difference, Number(span, 0)))


@dataclass(eq=False, repr=False, kw_only=True)
class Preference(Criterion):
    """A criterion of linear physical programming, from a `prefer`. The last limit on each side is hard."""

    limits: dict[str, list[Node]]
    """Five for `below`, five for `above`, or both."""


@dataclass(frozen=True)
class Disaggregation:
    """A `disaggregate`: a variable or `let` is written in digits, so that products with it have a linear form."""

    span: Span
    grid: tuple[Node, Node, Node] | None
    """The lowest power, the highest, and the base, if the statement gives `powers`."""


@dataclass(frozen=True)
class Switch:
    """One `binary = value` of a `when`, which makes its row an indicator constraint."""

    binary: Node
    value: Node


@dataclass(frozen=True)
class Chance:
    """A `with probability`, which makes a chance constraint: a joint one, or with `each` one for every row."""

    span: Span
    level: Node
    each: bool


@dataclass(frozen=True)
class Chain:
    """Comparisons in a row, as in `a <= x <= b`, inside an `or`."""

    sides: list[Node]
    operators: list[str]


@dataclass(frozen=True)
class Clause:
    """An `or` or an `and` of comparisons."""

    operator: str
    parts: "list[Clause | Chain]"

    @property
    def sides(self) -> list[Node]:
        return [side for chain in self.chains for side in chain.sides]

    @property
    def chains(self) -> list[Chain]:
        return [chain for part in self.parts for chain in (part.chains if isinstance(part, Clause) else [part])]


@dataclass(eq=False, repr=False)
class Constraint:
    """A family of rows, one for each key of the domain. `sides` and `operators` form a chain, as in `a <= x <= b`."""

    name: str
    tag: str
    span: Span
    description: str
    domain: Domain
    sides: list[Node]
    operators: list[str]
    balance: bool
    when: tuple[Switch, ...] = ()
    chance: Chance | None = None
    clause: Clause | None = None
    """For an `or`, in place of sides. A pass turns it into rows under `when`, so only `Checked.written` has one."""
    switch: str = "when"
    """The words that put it under a `when`, for messages."""
    statement: str = ""
    """The name of the constraint that it is a part of, if a pass has taken one apart."""
    divisor: Node | None = None
    """What both sides were multiplied by. It must never be negative."""
    internal: bool = False
    """Added by a pass, and left out of results."""
    rigid: bool = False
    """Whether it says what a variable is, so that a feasibility relaxation may not move it."""

    def expressions(self) -> list[Node]:
        sides = self.clause.sides if self.clause else self.sides
        return [self.domain, *sides, *(node for each in self.when for node in (each.binary, each.value))]

    def comparisons(self) -> "list[Constraint]":
        """A constraint for each comparison of its chain, by the names that their rows have anyway."""
        if not self.operators[1:]:
            return [self]
        whole = replace(self, statement=self.statement or self.name)
        return [
            replace(whole, name=f"{self.name}.{place + 1}", sides=self.sides[place : place + 2], operators=[operator])
            for place, operator in enumerate(self.operators)
        ]


@dataclass(eq=False, repr=False)
class Check:
    """A `check`: an assertion about the data, which must hold at every key of its domain."""

    span: Span
    description: str
    domain: Domain
    condition: Node


@dataclass(eq=False, repr=False)
class Stage:
    """One level of a lexicographic objective. `tolerance` is the share of its optimum that later stages may give up."""

    name: str
    tag: str
    span: Span
    maximize: bool
    expression: Node
    tolerance: Node | None
    description: str = ""
    text: str = ""
    """The expression as it was written. Empty for a stage that the model's text does not have."""
    unit: str = ""


@dataclass(eq=False, repr=False)
class Locate:
    """A `locate`: the parameters that hold the latitude and the longitude of a set's members."""

    set: SetName
    latitude: Reference
    longitude: Reference
    domain: Domain


@dataclass(eq=False, repr=False)
class Read:
    """A `read`: which sets and parameters a table fills, and from which columns."""

    table: Cell
    keys: list[Cell]
    """The key columns, less the `*` of a wide table."""
    wide: bool
    into: dict[str, list[range]]
    """Each set that is filled, with the runs of keys that fill it."""
    columns: dict[str, Cell]
    """Each parameter, with its column."""
    located: bool = False
    """Whether the last two columns are a latitude and a longitude, under any of their usual headers."""


@dataclass(eq=False, repr=False)
class Change:
    """An override, `target[selectors] operator value`, from a scenario or `--set`. A selector of None is `*`."""

    target: str
    span: Span
    selectors: tuple[Node | None, ...]
    operator: str
    value: Node


@dataclass(eq=False, repr=False)
class Supplied:
    """Values that the caller passed for a parameter, set or variable."""

    target: str
    span: Span
    value: Any


@dataclass(frozen=True)
class RowEdits:
    """The constraints that one solve leaves out, by their names, and those that it adds."""

    scenario: str | None = None
    """Its own `drop`s come first."""
    dropped: tuple[str, ...] = ()
    added: tuple[Constraint, ...] = ()

    def texts(self, model: "CheckedModel") -> list[str]:
        dropped = dict.fromkeys([*model.drops.get(self.scenario or "", ()), *self.dropped])
        return [*(f"drop {name}" for name in dropped), *(f"add {row.span.source.text.strip()}" for row in self.added)]


@dataclass(eq=False, repr=False)
class Outcomes:
    """The `outcome` statement: each key of the domain is an outcome, in which the changes apply."""

    span: Span
    description: str
    domain: Domain
    probability: Node | None
    seed: Node | None
    changes: list[Change]


@dataclass(eq=False, repr=False)
class Uncertain:
    """An `uncertain` statement. `spread` selects keys of a parameter, and its value is how far each may move."""

    span: Span
    description: str
    spread: Change
    budget: Node | None


@dataclass(eq=False, repr=False)
class Figure:
    """A number with a value in each outcome. `maximize` is its sense if the product of the `weights` is positive."""

    name: str
    span: Span
    maximize: bool
    expression: Node
    weights: tuple[Node, ...] = ()
    tests: tuple[Node, ...] = ()
    """The conditions on data under which it counts, outermost first."""


@dataclass(eq=False, repr=False)
class Extensive:
    """What the pass to an extensive form leaves for the compiler."""

    domain: Domain
    """The outcomes. Its indices end every key that depends on them."""
    indexed: frozenset[str]
    """The declarations whose keys have gained the outcome."""
    stems: dict[Domain, Domain]
    """For each domain that is one of the nominal model's times the outcomes, that domain."""
    changes: list[Change]
    """The `outcome` statement's, for parameters that have gained the outcome."""
    figures: list[Figure]
    """The candidates for the number by which outcomes are compared. It is the first that counts on the data."""
    neglected: list[Figure]
    """Those for one that the objective does not press on in every outcome. A last stage improves it."""
    risk: Span | None
    """The place of a measure in the objective that is no mean."""
    regret: Span | None
    """The place of a `regret` in the objective or a row. The model can't be solved before its foresight is known."""


@dataclass(eq=False, repr=False)
class CheckedModel:
    """A model with every name resolved and every expression checked. No table has been read for it."""

    folder: Folder
    title: str = ""
    sources: list[Source] = field(default_factory=list)
    """The files that its statements come from."""
    declarations: dict[str, Declaration] = field(default_factory=dict)
    indices: dict[str, str] = field(default_factory=dict)
    """Each declared index, with its set."""
    constraints: list[Constraint] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    objectives: list[list[Stage]] = field(default_factory=list)
    locates: list[Locate] = field(default_factory=list)
    reads: list[Read] = field(default_factory=list)
    tables: dict[str, list[list[Cell]]] = field(default_factory=dict)
    scenarios: dict[str, list[Change]] = field(default_factory=dict)
    scenario_descriptions: dict[str, str] = field(default_factory=dict)
    drops: dict[str, list[str]] = field(default_factory=dict)
    """The constraints that each scenario leaves out."""
    edits: RowEdits = RowEdits()
    """Those that have been made to `constraints`."""
    optimised: set[str] = field(default_factory=set)
    """What constraints and objectives use. Any other `let` is only evaluated at the solution."""
    disaggregated: dict[str, Disaggregation] = field(default_factory=dict)
    outcomes: Outcomes | None = None
    first: dict[str, Span] = field(default_factory=dict)
    """The first decisions, each with its place in a `decide`."""
    uncertain: list[Uncertain] = field(default_factory=list)
    extensive: Extensive | None = None
    """Set if this is the extensive form of a model with outcomes."""

    @property
    def criteria(self) -> list[Criterion]:
        return [each for each in self.declarations.values() if isinstance(each, Criterion)]

    def holds_deviation(self, node: Node) -> bool:
        """Whether `deviation` or `worst_deviation` is in it, directly or through a `let`."""
        if not self.criteria:
            return False
        reached = self.closure(part.name for part in node.walk() if isinstance(part, Reference))
        bodies = [let.body for name in reached if isinstance(let := self.declarations[name], Let)]
        return any(isinstance(part, Deviation) for each in (node, *bodies) for part in each.walk())

    def mentions(self, *nodes: Node) -> set[str]:
        """The declarations that these expressions use directly. `deviation` uses every goal and preference."""
        names = set(names_in(*nodes))
        if any(isinstance(part, Deviation) for node in nodes for part in node.walk()):
            names.update(each.name for each in self.criteria)
            names.update(side for each in self.criteria if isinstance(each, Goal) for side in each.unwanted)
        return names

    def reached(self, *nodes: Node) -> Iterator[Node]:
        """Every node of these expressions, and of all the declarations that they are derived from."""
        names = self.closure(self.mentions(*nodes))
        sources = [node for name, each in self.declarations.items() if name in names for node in each.expressions()]
        return (part for node in (*nodes, *sources) for part in node.walk())

    def closure(self, names: Iterable[str], through_fillers: bool = False) -> set[str]:
        """These names, and all that they are derived from."""
        found: set[str] = set()
        pending = list(names)
        while pending:
            name = pending.pop()
            if name not in found and (declaration := self.declarations.get(name)):
                found.add(name)
                pending += declaration.uses
                if through_fillers and isinstance(declaration, SetDeclaration):
                    pending += [filler for filler, _ in declaration.fillers]
        return found
