"""The type of `Solution.to_dict()`, down to each field. docs/commands.md says what the fields mean.

`schema.ResultDict` is looser: it must also fit a study's runs, and what earlier releases stored.
"""

from typing import Literal, NotRequired, TypeAlias, TypedDict

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]
Sense: TypeAlias = Literal["minimize", "maximize"]
Key: TypeAlias = list[str | int]


class KeyedValue(TypedDict):
    """One nonzero value of a name that has keys."""

    key: Key
    value: float | None


Values: TypeAlias = dict[str, float | list[KeyedValue] | None]


class Goal(TypedDict):
    """A goal at one key or, with `range`, `limits` and `weights` in place of the others, a preference."""

    name: str
    key: Key
    value: float | None
    target: NotRequired[float | None]
    sense: NotRequired[Literal["<=", ">=", "="]]
    over: NotRequired[float | None]
    under: NotRequired[float | None]
    weight: NotRequired[float]
    scale: NotRequired[float]
    priority: NotRequired[int]
    range: NotRequired[str]
    limits: NotRequired[dict[str, list[float]]]
    weights: NotRequired[dict[str, list[float]]]
    unit: NotRequired[str]


class _Placed(TypedDict):
    file: str | None
    line: int | None


class WarningEntry(_Placed):
    """A warning, with its place in the model if it has one."""

    message: str


class _Named(_Placed):
    name: str
    key: Key


class ConflictMember(_Named):
    """A row or a bound that is part of the conflict."""

    kind: Literal["row", "bound"]
    text: str
    source: NotRequired[str]


Limit = TypedDict("Limit", {"text": str | None, "from": float | None, "to": float | None, "shared": bool})


class Relaxation(_Named):
    """A change to a right side or a bound."""

    kind: Literal["row", "bound"]
    change: float
    limit: NotRequired[Limit]


class Runaway(_Named):
    """A variable along which the objective improves without end."""

    direction: int


class Size(TypedDict):
    """That of the linear form."""

    rows: int
    columns: int
    nonzeros: int
    integers: int


class Seconds(TypedDict):
    """How long each half took."""

    compile: float
    solve: float


class Progress(TypedDict):
    """The search at one moment."""

    seconds: float
    stage: str
    incumbent: float | None
    bound: float | None


class Position(TypedDict):
    """One position of a name's key."""

    set: str
    description: str
    roots: list[str]
    places: list[str]


Route = TypedDict("Route", {"from": list[int], "to": list[int]})


class Name(TypedDict):
    """What a name in `values` is."""

    kind: Literal["continuous", "integer", "binary", "let", "added"]
    description: str
    unit: NotRequired[str]
    count: int
    route: NotRequired[Route]
    positions: NotRequired[list[Position]]


class Part(TypedDict):
    """What one `let` adds to the objective."""

    name: str
    value: float | None
    depth: int


class Row(TypedDict):
    """One row of a constraint, at the answer."""

    key: Key
    left: float | None
    right: float | None
    slack: float | None
    dual: float | None


class Constraint(_Placed):
    """A constraint, with its tightest rows."""

    sense: Literal["<=", ">=", "=", ""]
    description: str
    key_names: list[str]
    count: int
    binding: int
    rows: list[Row]
    positions: NotRequired[list[Position]]


class DegenerateDuals(TypedDict):
    """The rows of a constraint whose duals may not hold for a unit more."""

    count: int
    keys: list[Key]


Balance = TypedDict("Balance", {"name": str, "description": str, "count": int, "in": float | None, "out": float | None})


class Places(TypedDict):
    """The coordinates of a located set."""

    members: list[str | int]
    lat: list[float]
    lon: list[float]


class RunSettings(TypedDict):
    """The arguments of the solve."""

    time_limit: float | None
    gap: float
    method: str
    solver: str
    threads: int | None
    seed: int | None
    options: dict[str, str | float | bool | None]


class RunStage(TypedDict):
    """One objective."""

    name: str
    sense: Sense
    expression: str
    description: str


class RunScenario(TypedDict):
    """A scenario that the model declares."""

    description: str
    changes: list[str]


class Run(TypedDict):
    """What was run."""

    versions: dict[str, str]
    settings: RunSettings
    scenario: str | None
    changes: list[str]
    changed: dict[str, str]
    sense: Sense
    stages: list[RunStage]
    scenarios: dict[str, RunScenario]
    files: dict[str, str]
    tables: dict[str, str]
    supplied: NotRequired[dict[str, str]]


class OneOutcome(TypedDict):
    """The omitted variables in one outcome."""

    position: int
    values: Values


class Extract(TypedDict):
    """Enough of the omitted variables to draw the network."""

    names: dict[str, Name]
    key_names: dict[str, list[str]]
    mean: Values
    each: list[OneOutcome]


class Outcomes(TypedDict):
    """The outcomes of a two-stage model, and how the answer fares in them."""

    key_names: list[str]
    keys: list[Key]
    probabilities: list[float]
    first: list[str]
    indexed: list[str]
    indexed_rows: list[str]
    indexed_goals: list[str]
    sampled: bool
    fixed: bool
    # With an answer.
    figure: NotRequired[str]
    sense: NotRequired[Sense]
    mean: NotRequired[float]
    values: NotRequired[list[float]]
    worst: NotRequired[int]
    # If they were solved one by one.
    apart: NotRequired[bool]
    omitted: NotRequired[list[str]]
    folder: NotRequired[str | None]
    unserved: NotRequired[list[int]]
    unsolved: NotRequired[list[int]]
    extract: NotRequired[Extract]


class Result(TypedDict):
    """The result of one solve."""

    format: int
    title: str
    status: Status
    objective: float | None
    bound: float | None
    gap: float | None
    stages: list[float | None]
    stage_names: list[str]
    stages_at_answer: NotRequired[list[float | None]]
    stage_units: NotRequired[list[str]]
    values: Values
    key_names: dict[str, list[str]]
    members: NotRequired[dict[str, list[str | int]]]
    goals: list[Goal]
    duals: Values
    warnings: list[WarningEntry]
    size: Size
    method: str
    seconds: Seconds
    # For a model with no answer.
    conflict: list[ConflictMember]
    conflict_minimal: NotRequired[bool]
    conflict_needs_integrality: NotRequired[bool]
    relaxation: NotRequired[list[Relaxation]]
    relaxation_minimal: NotRequired[bool]
    runaways: NotRequired[list[Runaway]]
    # For a model with uncertainty.
    outcomes: NotRequired[Outcomes]
    interval: NotRequired[list[float]]
    uncertain: NotRequired[list[str]]
    # For reports.
    names: dict[str, Name]
    parts: list[Part]
    constraints: dict[str, Constraint]
    degenerate_duals: NotRequired[dict[str, DegenerateDuals]]
    balances: list[Balance]
    places: dict[str, Places]
    history: list[Progress]
    run: Run
