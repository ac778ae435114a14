"""What each sheet of a template asks for. All the reads of one table share its sheet."""

import math
from dataclasses import dataclass, field, replace

from clsc.authoring.known_keys import KnownKeys
from clsc.authoring.uncertainty.reach import is_replaced
from clsc.dsl.diagnostics import listing, sentences
from clsc.dsl.model import CheckedModel, Parameter, Read, Variable
from clsc.dsl.source import Span
from clsc.dsl.tree import Index, Number, Reference, SetName
from clsc.dsl.vocabulary import COORDINATES

_KINDS = {"number": "A number", "integer": "A whole number", "binary": "0 or 1", "text": "Text"}
_BOUNDS = {">=": "at least", "<=": "at most", ">": "above", "<": "below"}
_MOST_COLUMNS = 16_000


@dataclass
class FormColumn:
    """A column of a template's sheet: its header, what it means, and the values that it accepts."""

    header: str
    meaning: str
    rule: str
    kind: str
    """`key`, or the kind of its parameter."""
    choices: list[str] = field(default_factory=list)
    least: float = -math.inf
    most: float = math.inf


@dataclass
class Form:
    """The contents of one sheet of a template: a table's columns, and the rows whose keys are already known."""

    table: str
    columns: list[FormColumn]
    rows: list[dict[str, str]]
    """The known keys, by header."""
    across: FormColumn | None
    """What the cells of a wide table hold."""
    headers: list[str]
    advice: str


def forms(model: CheckedModel, known: KnownKeys) -> list[Form]:
    tables: dict[str, list[Read]] = {}
    for read in model.reads:
        tables.setdefault(read.table.text, []).append(read)
    return [_form(model, known, name, reads) for name, reads in tables.items() if not known.is_passed(name)]


def _form(model: CheckedModel, known: KnownKeys, table: str, reads: list[Read]) -> Form:
    columns: dict[str, FormColumn] = {}
    for read in reads:
        for place, cell in enumerate(read.keys):
            column = columns.setdefault(cell.text, _key(model, known, read, place, cell.text))
            column.choices = column.choices or known.choices(read, place)[1]
    keys = set(columns)
    values = [
        (each, read.columns[each.name].text) for read in reads if not read.wide for each in known.parameters(read)
    ]
    for parameter, name in values:
        if (axis := parameter.name.partition(".")[2]) in COORDINATES:
            # Two columns that could be the latitude would be an error, so one that a `read` names serves both.
            named = [each for other, each in values if "." not in other.name] + list(keys)
            if not any(each.casefold() in COORDINATES[axis] for each in named):
                columns[axis] = _coordinate(axis)
        elif name not in columns:
            columns[name] = _value(model, known, parameter, _header(name, parameter))
    # Rows can be written down only if one read has all the keys, and no other makes members of them.
    open_ended = table not in model.tables and any(known.fills(read) & set(range(len(read.keys))) for read in reads)
    whole = [read for read in reads if {cell.text for cell in read.keys} == keys and not open_ended]
    found = (
        tuple(sorted(zip((cell.text for cell in read.keys), key, strict=False)))
        for read in whole
        for key in known.rows(read) or _product(known, read)
    )
    rows = [dict(row) for row in dict.fromkeys(found)]
    form = Form(table, list(columns.values()), rows, None, [], _advice(list(columns.values()), bool(rows)))
    if wide := next((read for read in reads if read.wide), None):
        _widen(form, model, known, wide)
    return form


def _product(known: KnownKeys, read: Read) -> list[tuple[str, ...]]:
    """A wide table's rows are known even if its headers are not."""
    if read.wide and len(read.keys) == 1 and 0 not in known.fills(read):
        return [(member,) for member in known.choices(read, 0)[1]]
    return []


def _widen(form: Form, model: CheckedModel, known: KnownKeys, read: Read) -> None:
    last = len(read.keys)
    name, members = known.choices(read, last)
    # A header alone makes a member of a set of single members, but not of a set of tuples.
    making = last in known.fills(read) and range(last, last + 1) in read.into.get(name, [])
    headers = [key[-1] for key in known.rows(read)] or ([] if making else members)
    taken = {column.header for column in form.columns}
    form.headers = [each for each in dict.fromkeys(headers) if each not in taken][:_MOST_COLUMNS]
    meaning = _set_meaning(model, name)
    parameters = known.parameters(read)
    form.across = FormColumn("", "", "Leave it empty.", "text")
    if parameters:
        form.across = _value(model, known, parameters[0], "")
    form.across.header = f"(one for each of: {meaning})"
    if not form.headers:
        form.advice += f" In the first row, add a column for each of: {meaning}."


def _advice(columns: list[FormColumn], listed: bool) -> str:
    keys = listing([column.header for column in columns if column.kind == "key"])
    if not keys:
        return "Fill in one row."
    return sentences(f"One row for each {keys}.", "Those that are known are listed." if listed else "")


def _set_meaning(model: CheckedModel, name: str) -> str:
    description = model.declarations[name].description if name else ""
    binders = model.outcomes.domain.binders if model.outcomes else ()
    # A set that a variable runs over, such as the sites that may fail, is more than the outcomes.
    if not description and [name] == [each.set.name if isinstance(each.set, SetName) else None for each in binders]:
        variables = (each for each in model.declarations.values() if isinstance(each, Variable) and not each.internal)
        description = "" if any(name in each.uses for each in variables) else "the outcomes"
    return description or (f"the members of {name}" if name else "the members")


def _key(model: CheckedModel, known: KnownKeys, read: Read, place: int, header: str) -> FormColumn:
    name, members = known.choices(read, place)
    tuples = [each for each, runs in read.into.items() if any(place in run and run[1:] for run in runs)]
    meanings = [_set_meaning(model, name), *(model.declarations[each].description for each in tuples)]
    # The members of a set that this column fills are only those that it has now.
    own = place in known.fills(read) and name in read.into and not getattr(model.declarations[name], "within", None)
    rule = "A name or a code, spelt alike on every sheet."
    return FormColumn(header, "; ".join(filter(None, meanings)), rule, "key", [] if own else members)


def _header(name: str, parameter: Parameter) -> str:
    """A name that ends in brackets has a unit of its own, from which the numbers are converted."""
    return f"{name} ({parameter.unit})" if parameter.unit and not name.endswith((")", "]")) else name


def _coordinate(axis: str) -> FormColumn:
    most, negative = (90, "south") if axis == "lat" else (180, "west")
    rule = f"Decimal degrees, from -{most} to {most}. The {negative} is negative."
    return FormColumn(axis, COORDINATES[axis][0], rule, "number", least=-most, most=most)


def _value(model: CheckedModel, known: KnownKeys, parameter: Parameter, header: str) -> FormColumn:
    column = FormColumn(header, parameter.description or parameter.name, "", parameter.kind)
    kind = _KINDS.get(parameter.kind, "")
    # The model's bounds are in its own unit, and say nothing of numbers in the header's.
    foreign = parameter.unit and header.endswith((")", "]")) and not header.endswith(f"({parameter.unit})")
    if foreign:
        return replace(column, rule=f"{kind}, in the header's unit. It is converted to {parameter.unit}.")
    kind += f" in {parameter.unit}" * bool(parameter.unit)
    if parameter.among:
        column.choices = known.members(parameter.among)
        kind = f"One of {listing(column.choices, 'or')}" if column.choices else f"One of {_text(parameter.among.span)}"
    for bound in parameter.bounds:
        if isinstance(bound.value, Number) and bound.operator.startswith(">"):
            column.least = max(column.least, bound.value.value)
        elif isinstance(bound.value, Number):
            column.most = min(column.most, bound.value.value)
    bounds = [f"{_BOUNDS[bound.operator]} {_text(bound.value.span)}" for bound in parameter.bounds]
    default = f"An empty cell is {_text(parameter.default.span)}." if parameter.default else ""
    if _is_probability(model, parameter):
        column.least, column.most = max(column.least, 0), min(column.most, 1)
    column.rule = sentences(", ".join([kind, *bounds]) + ".", default, _under_uncertainty(model, parameter))
    return column


def _is_probability(model: CheckedModel, parameter: Parameter) -> bool:
    """Whether its values are the outcomes' probabilities as they stand, and no weights or marginal ones."""
    node = model.outcomes and model.outcomes.probability
    if not model.outcomes or not isinstance(node, Reference) or node.name != parameter.name:
        return False
    indices = [each.name if isinstance(each, Index) else "" for each in node.subscripts]
    return sorted(indices) == sorted(model.outcomes.domain.indices)


def _under_uncertainty(model: CheckedModel, parameter: Parameter) -> str:
    if _is_probability(model, parameter):
        return "The probabilities of the outcomes must add up to 1."
    if is_replaced(model, parameter):
        return "It may be left empty, since each outcome gives its own value."
    if model.outcomes and any(change.target == parameter.name for change in model.outcomes.changes):
        return "Enter the value before any outcome changes it."
    if any(each.spread.target == parameter.name for each in model.uncertain):
        return "Enter the middle of its range, not its worst case."
    return ""


def _text(span: Span) -> str:
    return " ".join(span.verbatim.split())
