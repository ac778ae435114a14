"""Goals and preferences in the notation of goal programming and of linear physical programming.

A goal is `lhs - d⁺ + d⁻ = rhs`. A preference has such a deviation from each of its first four limits.
"""

from clsc.authoring import quantifiers
from clsc.authoring.breaking import CLAUSE, FACTOR, RELATION, TERM, braced, bracketed, listed, solid, together
from clsc.authoring.domains import WrittenBinder, WrittenDomain, domain_of, key_of
from clsc.authoring.equations import equation, labelled, row_domain
from clsc.authoring.formulas import Writer
from clsc.authoring.longhand import starred_reference, stars
from clsc.authoring.notation import Notation, enclosed, name_node, number_node, spelling, substituted, synthetic
from clsc.authoring.paper import Equation, Math, Words
from clsc.authoring.uncertainty import expectation, measures, quantifying
from clsc.dsl.parsing.syntax import Syntax, ungrouped

_UNWANTED = {"LE": ["over"], "GE": ["under"], "equals": ["over", "under"]}
_POSITIVE: Words = [Math(r"\ge 0")]


class Deviations:
    """The equations, symbols and notes that a model's goals and preferences add to its paper."""

    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self.rows: dict[Syntax, list[Equation]] = {}
        self.symbols: list[list[Words]] = []
        """Rows for the table of variables."""
        self.notes: list[Words] = []
        self._summed: list[str] = []
        self._largest: dict[str, list[str]] = {}
        """The terms of `worst_deviation`, by the level that they count at."""
        self._outcomes = WrittenDomain([], None)
        """What the totals are defined over."""
        if any(each.name in notation.reach.indexed for each in notation.model.criteria):
            self._outcomes = quantifying.outcomes(notation)
        self._writer = Writer(notation).binding(self._outcomes)
        goals, preferences = notation.of_kind("goal"), notation.of_kind("prefer")
        model = notation.model
        priorities = [option[1] for goal in goals for option in goal[2].children if option[0].kind == "PRIORITY"]
        # Priorities count only in an objective.
        self._ranked = bool(priorities) and any(
            model.holds_deviation(stage.expression) for stages in model.objectives for stage in stages
        )
        numbered = all(each.kind == "number" and each.span.text.isdigit() for each in priorities)
        self._level = "" if numbered or not self._ranked else notation.free_letter("klq", set())
        """The letter that runs over the levels, if data decide them."""
        self._rank = r"\mathcal{P}" if "P" in notation.names.entries or notation.symbols.is_given("P") else "P"
        for statement in notation.of_kind("goal", "prefer"):
            self.rows[statement] = self._goal(statement) if statement.kind == "goal" else self._preference(statement)
        if goals:
            self.notes.append(["Of a goal's ", Math("d^{+}"), " and ", Math("d^{-}"), ", at most one is positive."])
        if self._ranked:
            order = Math(rf"{self._rank}_{{1}} \gg {self._rank}_{{2}} \gg \dots")
            self.notes.append(["The priorities ", order, " are pre-emptive: each level is optimised before the next."])
            whole = "At each level, the whole objective is optimised with that level's factor at 1 and the others at 0."
            self.notes.append([whole, " Outside an objective, the goals of all levels count as one level."])
        if preferences:
            limits = "A criterion's first four limits end its ideal, desirable, tolerable and undesirable ranges, and "
            weights = " are the weights that linear physical programming derives from them."
            self.notes.append([limits, Math(r"\tilde{w}^{\pm}"), weights])

    def totals(self, minimised: bool) -> list[Equation]:
        """The definitions of the built-in names that the model uses."""
        notation, found = self._notation, []
        for name, value in (
            ("deviation", f" {TERM}+ ".join(map(together, self._summed))),
            ("worst_deviation", self._worst()),
        ):
            wanted = name in notation.used or (minimised and name == "deviation")
            if self.rows and wanted and name not in notation.names.entries:
                formula = f"{self._writer.symbol(name)} = {value}{self._writer.for_all(self._outcomes)}"
                found.append(equation(formula, self._writer))
        if self._level and "worst_deviation" in notation.used:
            self.notes.append(["A condition in square brackets is 1 if it holds, and otherwise 0."])
        return found

    def objective(self) -> Equation:
        """That of a model with goals or preferences and no objective of its own."""
        total = name_node("deviation", next(iter(self.rows)))
        if self._outcomes.binders:
            return Equation(rf"\min \quad {Writer(self._notation).write(expectation.mean_of(total))}")
        return Equation(rf"\min \quad {self._notation.symbols.of('deviation')}")

    def _widened(self, label: str, domain: WrittenDomain) -> WrittenDomain:
        deviates = self._notation.reach.deviates(label)
        return quantifying.in_each_outcome(self._notation, domain) if deviates else domain

    def _worst(self) -> str:
        """Each level has a worst deviation of its own."""
        levels = sorted(self._largest.items(), key=lambda pair: (len(pair[0]), pair[0]))
        parts = [
            (rf"{self._rank}_{{{level}}} \, " if self._ranked else "") + r"\max" + braced(listed(terms))
            for level, terms in levels
        ]
        if self._level:
            return rf"\sum_{{{self._level}}} {parts[0]}"
        return f" {TERM}+ ".join(map(together, parts) if parts[1:] else parts)

    def _goal(self, statement: Syntax) -> list[Equation]:
        label, relation, options, tail = statement.children
        domain, writer = row_domain(self._notation, label, tail)
        left, operator, right = ungrouped(relation).children
        name, key = label[0].text, key_of(domain.indices, label)
        whole = self._widened(name, domain)
        writer = writer.binding(whole)
        over, under = (writer.deviation(name, side, key) for side in ("over", "under"))
        value, target = _sides(writer, left, right, highest=operator.kind == "LE")
        formula = f"{value} {TERM}- {over} + {under} {RELATION}= {target}{writer.for_all(whole)}"
        self.symbols.append([[Math(listed([over, under]))], [f"excess and shortfall of the goal {name}"], _POSITIVE])

        given = {option[0].kind: option[1] for option in options.children}
        unwanted = [writer.deviation(name, side, key) for side in _UNWANTED[operator.kind]]
        term = bracketed(" + ".join(unwanted)) if unwanted[1:] else unwanted[0]
        inner = self._writer.binding(domain)
        one = number_node("1", label)
        weight = [enclosed(given["WEIGHT"])] if "WEIGHT" in given else []
        if "SCALE" in given:
            weight = [*(weight or [one]), synthetic("inverse", enclosed(given["SCALE"]), like=label)]
        if weight:
            factor = inner.write(synthetic("factors", *weight, like=label))
            term = rf"{bracketed(factor) if ' / ' in solid(factor) else factor} {FACTOR}\, {term}"
        self._add(domain, term, inner.script(given.get("PRIORITY", one)))
        return [labelled(equation(formula, writer), label, tail[0], tail[3])]

    def _preference(self, statement: Syntax) -> list[Equation]:
        label, criterion, sides, tail = statement.children
        domain, _ = row_domain(self._notation, label, tail)
        level = self._notation.free_letter("srk", set(domain.indices))
        ends = (number_node(end, label) for end in "14")
        levels = WrittenBinder([name_node(level, label)], synthetic("range", *ends, like=label), [level], False)
        # The levels come first, so that a condition stays with the indices that it is about.
        both = WrittenDomain([levels, *domain.binders], domain.condition)
        name, key, rows = label[0].text, key_of(domain.indices, label), []
        soft_rows, hard_rows = (self._widened(name, each) for each in (both, domain))
        for direction, limits in (side.children for side in sides.children):
            side, sign, relation = ("over", "-", r"\le") if direction.kind == "BELOW" else ("under", "+", r"\ge")
            writer = Writer(self._notation).binding(soft_rows)
            at = [*key, levels.key[0]]
            deviation, weight = (writer.deviation(name, side, at, each) for each in ("d", r"\tilde{w}"))
            value = writer.before_term(criterion)
            limit, hard, remark = _limits(writer, limits, name, side, at)
            formula = f"{value} {TERM}{sign} {deviation} {RELATION}{relation} {limit}{writer.for_all(soft_rows)}"
            rows.append(equation(formula, writer))
            rows[-1].remarks[:0] = filter(None, [remark])
            rows.append(equation(f"{value} {RELATION}{relation} {hard}{writer.for_all(hard_rows)}", writer))
            meaning = f"how far {name} is {'above' if side == 'over' else 'below'} its limit "
            self.symbols.append([[Math(deviation)], [meaning, Math(limit)], _POSITIVE])
            self._add(both, rf"{weight} \, {deviation}", "1")
        labelled(rows[0], label, tail[0], tail[3])
        return rows

    def _add(self, domain: WrittenDomain, term: str, priority: str) -> None:
        writer = self._writer
        summed = rf"{self._rank}_{{{priority}}} \, {term}" if self._ranked else term
        self._summed.append(quantifiers.operator(writer, r"\sum", domain) + f" {summed}" if domain.binders else summed)
        if self._level:
            term = rf"[{priority} = {self._level}] \, {term}"
        largest = self._largest.setdefault((self._level or priority) if self._ranked else "", [])
        largest.append(quantifiers.operator(writer, r"\max", domain) + f" {term}" if domain.binders else term)


def _limits(writer: Writer, limits: Syntax, name: str, side: str, at: list[Syntax]) -> tuple[str, str, str]:
    """A preference's limit at the level that ends the key `at`, its hard limit, and a remark that defines them."""
    *key, level = at
    fifth = number_node("5", limits)
    vector, limit, last = (writer.deviation(name, side, each, "t") for each in (key, at, [*key, fifth]))
    if limits.kind != "starred":
        *soft, hard = map(writer.write, limits.children)
        return limit, hard, rf"\text{{with }} {vector} {CLAUSE}= {bracketed(listed(soft))}"
    subscripts, over = stars(writer.notation, limits, writer.bound)
    reference, domain = starred_reference(limits, subscripts), domain_of(writer.notation, [over], writer.bound)
    among = domain.binders[0].among
    entry = writer.notation.names.entries.get(among.word or "")
    members = spelling((entry.statement[3] if entry else among) or among)
    changed = any(each.target == among.word for changes in writer.notation.model.scenarios.values() for each in changes)
    if members == spelling(synthetic("range", number_node("1", limits), fifth, like=limits)) and not changed:
        own, hard = (writer.write(substituted(reference, {domain.indices[0]: each})) for each in (level, fifth))
        return own, hard, ""
    values = f"{writer.binding(domain).write(reference)} : {quantifiers.ranging(writer, domain)}"
    return limit, last, rf"\text{{with }} {vector} {CLAUSE}= {bracketed(values)}"


def _sides(writer: Writer, value: Syntax, target: Syntax, highest: bool) -> tuple[str, str]:
    """The sides of a goal. With uncertain values it is missed by its worst case, which is one for both sides."""
    reach = writer.notation.reach
    if reach.movers(target):
        difference = synthetic("terms", value, synthetic("inverse", enclosed(target), like=target), like=value)
        return bracketed(measures.worst_case(writer, difference, highest)), "0"
    if reach.movers(value):
        return bracketed(measures.worst_case(writer, value, highest)), writer.write(target)
    return writer.before_term(value), writer.write(target)
