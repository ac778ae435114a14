"""Objectives, constraints, definitions and the ranges of variables, as equations."""

import re
from dataclasses import replace

from clsc.authoring import quantifiers
from clsc.authoring.breaking import CLAUSE, RELATION, TERM, braced, bracketed, listed, together
from clsc.authoring.domains import WrittenDomain, declared_domain, domain_of, key_of
from clsc.authoring.formulas import RELATIONS, Writer
from clsc.authoring.notation import Notation, typeset, words_in
from clsc.authoring.paper import Equation
from clsc.authoring.uncertainty import expectation, measures, quantifying
from clsc.authoring.uncertainty.reach import expressions
from clsc.dsl.model import Variable
from clsc.dsl.parsing.syntax import Syntax, attributes_of, ungrouped
from clsc.dsl.shorthand_tree import Initial
from clsc.dsl.tree import Lag

_NUMBER = r"\(([0-9]{1,2}(?:\.[0-9]{1,3})*[a-z]?)\)"


def equation(formula: str, writer: Writer) -> Equation:
    remarks = [
        rf"\text{{with }} {reference} = {value} {RELATION}\text{{ where }} {where}"
        for reference, (value, where) in writer.stand_ins.items()
    ]
    return Equation(formula, remarks)


def inline(formula: str, writer: Writer) -> str:
    """A formula with its remarks after it, for a table's cell."""
    return rf" {CLAUSE}\;".join([formula, *equation(formula, writer).remarks])


def labelled(result: Equation, label: Syntax, *descriptions: Syntax) -> Equation:
    parts = {part.kind: part.text for part in label.children}
    result.name, result.tag = parts.get("NAME", ""), parts.get("TAG", "")[1:-1]
    # Rows may share this word, and then go by their numbers.
    result.name = "" if result.name == "balance" and result.tag else result.name
    result.description = next((each.text for each in descriptions if each.text), "")
    return result


def cited(statement: Syntax) -> str:
    """The equation's number that ends a statement's description."""
    match = re.search(rf"{_NUMBER}$", statement[-1].text)
    return match[1] if match else ""


def all_cited(statement: Syntax) -> list[str]:
    """The numbers in a description that ends in a list of them, such as `(3)-(8), (24)`."""
    run = rf"{_NUMBER}(?: ?[-–] ?{_NUMBER})?"
    found = re.search(rf"{run}(?:(?:,| and) {run})*$", statement[-1].text[-200:])
    numbers = []
    for first, last in re.findall(run, found[0]) if found else ():
        (chapter, dot, start), (other, _, end) = first.rpartition("."), last.rpartition(".")
        if chapter == other and start.isdigit() and end.isdigit():
            numbers += [f"{chapter}{dot}{each}" for each in range(int(start), int(end) + 1)]
        else:
            numbers += filter(None, [first, last])
    return numbers


def row_domain(notation: Notation, label: Syntax, tail: Syntax) -> tuple[WrittenDomain, Writer]:
    domain = domain_of(notation, [label[1] if label.kind == "label" else None, tail[1]])
    return domain, Writer(notation).binding(domain)


def declared(notation: Notation, name: str) -> tuple[str, WrittenDomain, Writer]:
    """A declared name's symbol with its indices, its domain, and a writer in which those indices are bound."""
    entry = notation.names.entries[name]
    domain = declared_domain(notation, name)
    if name in notation.reach.indexed and not notation.reach.is_stated(name):
        domain = quantifying.in_each_outcome(notation, domain)
    elif entry.kind == "let" and name in notation.model.optimised:
        domain = quantifying.widened(notation, domain, entry.statement[1])
    writer = Writer(notation).binding(domain)
    return writer.symbol(name, key_of(domain.indices, entry.name)), domain, writer


def defining(notation: Notation, name: str, value: Syntax) -> Equation:
    symbol, domain, writer = declared(notation, name)
    return equation(f"{symbol} {together(RELATION)}= {writer.whole(value)}{writer.for_all(domain)}", writer)


def constraint(notation: Notation, statement: Syntax) -> Equation:
    _, label, relation, when, chance, tail = statement.children
    domain, writer = row_domain(notation, label, tail)
    disjunctive = ungrouped(relation).kind == "or"

    def row(writer: Writer) -> str:
        formula = _clause(writer, relation) if disjunctive else writer.write(ungrouped(relation))
        if when:
            return rf"{together(writer.write(ungrouped(when)))} {CLAUSE}\;\Longrightarrow\; {formula}"
        return formula

    if chance or tail[2]:
        formula = measures.chance_constraint(writer, domain, chance or tail[2], row)
    else:
        if not (disjunctive and notation.model.uncertain):
            domain = quantifying.widened(notation, domain, statement)
        formula = row(writer.binding(domain)) + writer.for_all(domain)
    return labelled(equation(formula, writer), label, tail[0], tail[3])


def _clause(writer: Writer, junction: Syntax) -> str:
    """An `or`, or an `and` inside one, with each of its parts in brackets."""
    junction = ungrouped(junction)
    parts = [
        _clause(writer, part) if part.kind in ("or", "and") else _branch(writer, part)
        for part in map(ungrouped, junction.children)
    ]
    return rf" {CLAUSE}\l{junction.kind} ".join(map(bracketed, parts))


def _branch(writer: Writer, comparison: Syntax) -> str:
    """One branch must hold for all the uncertain values. A `∀` after the `or` would let each value pick its own."""
    if not (places := writer.notation.reach.movers(comparison)):
        return writer.write(comparison)
    moves = quantifying.moves(writer.notation, places)
    quantifier = together(quantifiers.ranging(writer, moves))
    return rf"{writer.binding(moves).write(comparison)} {RELATION}\quad \forall\, {quantifier}"


def check(notation: Notation, statement: Syntax) -> Equation:
    test, tail = statement.children
    domain, writer = row_domain(notation, statement, tail)
    if notation.reach.varies(statement):
        domain = quantifying.in_each_outcome(notation, domain)
    return equation(writer.binding(domain).write(ungrouped(test)) + writer.for_all(domain), writer)


def objectives(notation: Notation) -> list[list[Equation]]:
    found: list[list[Equation]] = []
    for statement in notation.of_kind("objective", "later"):
        if statement.kind == "objective":
            found.append([])
        for stage in statement.children:
            sense, label, expression, tolerance, description = stage.children
            writer = Writer(notation)
            start = (r"\text{then } " if found[-1] else "") + "\\" + sense.text[:3]
            if notation.reach.movers(expression):
                value = measures.worst_case(writer, expression, highest=sense.kind == "MINIMIZE")
            else:
                value = writer.write(ungrouped(expectation.in_the_mean(notation.reach, expression)))
            result = equation(rf"{start} \quad {value}", writer)
            if tolerance:
                share = Writer(notation, small=True).whole(tolerance)
                result.remarks.append(rf"\text{{of whose optimum the later stages may give up }} {TERM}{share}")
            found[-1].append(labelled(result, label, description))
    return found


def measured_objectives(notation: Notation) -> list[Equation]:
    """The value in each outcome of every objective whose label stands in a measure."""
    found = []
    for stage in (stage for statement in notation.of_kind("objective", "later") for stage in statement.children):
        if stage[1] and (label := stage[1][0].text) in notation.reach.labels:
            domain = quantifying.widened(notation, WrittenDomain([], None), stage[2])
            writer = Writer(notation).binding(domain)
            formula = f"{measures.objective(writer, label)} {together(RELATION)}= {writer.whole(stage[2])}"
            found.append(equation(formula + writer.for_all(domain), writer))
    return found


def ranges(notation: Notation) -> list[Equation]:
    """Each variable's bounds and kind. Neighbours that share them, and a domain, share a line."""
    runs: list[tuple[tuple[str, str, str, str], list[str], Writer, Syntax]] = []
    for statement in notation.of_kind("var", "flow"):
        for item in statement[0].children:
            symbol, domain, writer = declared(notation, item[0].text)
            bounds = [each for each in attributes_of(statement) if each.kind == "bound"]
            domain = quantifying.widened(notation, domain, *bounds)
            ends = _range(attributes_of(statement), statement.kind == "flow", writer.binding(domain))
            shape = *ends, writer.for_all(domain), cited(statement)
            # 0 ≤ x, y ≤ 1 could be read as two halves.
            if runs and runs[-1][0] == shape and not (shape[0] or writer.stand_ins):
                runs[-1][1].append(symbol)
            else:
                runs.append((shape, [symbol], writer, statement))
    return [
        replace(
            equation(before + listed(symbols) + after + quantifier, writer),
            cited=number,
            home=notation.headings.above(first),
        )
        for (before, after, quantifier, number), symbols, writer, first in runs
    ]


def initial_conditions(notation: Notation) -> list[Equation]:
    """What `initial` says, at each position along which the variable has a lag."""
    model, found = notation.model, []
    if not any(isinstance(each, Variable) and each.initial for each in model.declarations.values()):
        return []
    references = [part.reference for node in expressions(model) for part in node.walk() if isinstance(part, Initial)]
    lags = {(each.name, at) for each in references for at, part in enumerate(each.subscripts) if isinstance(part, Lag)}
    for name, place in sorted(lags, key=lambda pair: (list(model.declarations).index(pair[0]), pair[1])):
        entry, (_, domain, writer) = notation.names.entries[name], declared(notation, name)
        (value,) = (each[0] for each in attributes_of(entry.statement) if each.kind == "initial")
        index, key = domain.indices[place], key_of(domain.indices, value)
        before = notation.symbols.of(index, "0")
        key[place] = typeset(before, value)
        others = [each for each in domain.binders if each.binds != [index]]
        tests = [*filter(None, [domain.condition]), *(part for each in others for part in (*each.key, each.among))]
        domain = domain if index in words_in(*tests) else replace(domain, binders=others)
        domain = quantifying.widened(notation, domain, value)
        formula = f"{writer.symbol(name, key)} {RELATION}= {writer.binding(domain).whole(value)}"
        found.append(equation(formula + writer.for_all(domain), writer))
        home = notation.names.set_of(index)
        among = r"\text{ of } " + notation.symbols.of(home) if home else ""
        found[-1].remarks.insert(0, rf"\text{{where }} {before} \text{{ is any place before the first member}}{among}")
    return found


def _range(attributes: list[Syntax], flow: bool, writer: Writer) -> tuple[str, str]:
    """What stands before the variable, and what after."""
    kinds = {each[0].text for each in attributes if each.kind == "kind"}
    bounds = [(each[0].kind, writer.write(ungrouped(each[1]))) for each in attributes if each.kind == "bound"]
    lower, upper = ([value for kind, value in bounds if kind == side] for side in ("GE", "LE"))
    # A flow's own bound of 0 says nothing beside a least load such as 40.
    loaded = "semicontinuous" in kinds and any(
        each.kind == "bound" and each[0].kind == "GE" and each[1].kind == "number" for each in attributes
    )
    lower = list(dict.fromkeys(["0", *lower] if flow and "binary" not in kinds and not loaded else lower))
    low, high = (
        extreme + braced(listed(values)) if values[1:] else "".join(values)
        for values, extreme in ((lower, r"\max"), (upper, r"\min"))
    )
    if "semicontinuous" in kinds:
        whole = rf" {RELATION}\text{{ and integer}}" if "integer" in kinds else ""
        return "", rf" {RELATION}\in {braced('0')} \cup {_interval(low, high)}{whole}"
    if not low and not high:
        return "", r" \in " + (braced("0, 1") if "binary" in kinds else r"\mathbb{Z}" if kinds else r"\mathbb{R}")
    kind = rf" {RELATION}\text{{ and {min(kinds)}}}" if kinds else ""
    if not high:
        return "", f" {RELATION}{RELATIONS['GE']} {low}{kind}"
    return rf"{low} {RELATION}\le " if low else "", rf" {RELATION}\le {high}{kind}"


def _interval(low: str, high: str) -> str:
    """It is open at an end that has no bound."""
    ends = listed([low or r"-\infty ", high or r"\infty "])
    return bracketed(ends, "[" if low else "(", "]" if high else ")")


def mentioned(notation: Notation, statements: list[Syntax]) -> set[str]:
    """The declarations that these statements rest on."""
    rows = (part for each in statements for part in each.walk() if part.kind in ("name", "subscript"))
    return notation.model.closure(part[0].text for part in rows)
