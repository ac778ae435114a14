"""The tables of symbols. A short value stands in its row; a formula goes among the definitions after the tables."""

from collections import Counter
from dataclasses import replace

from clsc.authoring import quantifiers
from clsc.authoring.breaking import CLAUSE, RELATION, bracketed, is_tall, listed, solid, together
from clsc.authoring.deviations import Deviations
from clsc.authoring.disaggregation import Disaggregations
from clsc.authoring.domains import WrittenDomain, key_of
from clsc.authoring.equations import cited, declared, defining, equation, inline
from clsc.authoring.formulas import RELATIONS, Writer
from clsc.authoring.lettering import superscripted
from clsc.authoring.measuring import width
from clsc.authoring.notation import Notation
from clsc.authoring.outline import Passage
from clsc.authoring.paper import Block, Equation, Heading, Math, PaperTable, Words, joined
from clsc.authoring.uncertainty import quantifying
from clsc.authoring.uncertainty.reach import is_replaced
from clsc.authoring.uncertainty.section import Section
from clsc.dsl.model import Parameter
from clsc.dsl.parsing.syntax import Syntax, attributes_of, entries_of

_WIDEST_VALUE = 125


class Nomenclature:
    """A paper's tables of sets, parameters, variables and expressions, and the definitions too long for them."""

    def __init__(self, notation: Notation, uncertainty: Section | None) -> None:
        self._notation, self._uncertainty = notation, uncertainty
        self._prefix = notation.prefix("DEF")
        self._last: Syntax | None = None
        self.definitions: list[Passage] = []
        self._lettered = 0
        self._free_numbers = _free_numbers(notation)
        self._rows: dict[str, list[tuple[str, list[Words]]]] = {"set": [], "param": [], "var": [], "let": []}
        unshown = _coordinates(notation)
        for name, entry in notation.names.entries.items():
            if entry.kind == "set":
                self._set(entry.statement)
            elif entry.statement.kind in ("param", "var", "flow", "let", "read") and name not in unshown:
                self._item(entry.statement, name)

    def blocks(self, deviations: Deviations, digits: Disaggregations) -> list[Block]:
        """Goals and `disaggregate` add symbols that the model does not declare. Those have no unit."""

        def added(heading: str, rows: list[list[Words]]) -> list[tuple[str, list[Words]]]:
            return [(heading, [symbol, meaning, [], facts]) for symbol, meaning, facts in rows]

        undeclared = added("Deviations", deviations.symbols) + added(digits.title, digits.variables)
        tables = [
            ("Sets and indices", "Members", self._rows["set"]),
            *([(self._uncertainty.title, "Value", added("", self._uncertainty.rows))] if self._uncertainty else []),
            ("Parameters", "Value", self._rows["param"] + added(digits.title, digits.parameters)),
            ("Decision variables", "Kind", self._rows["var"] + undeclared),
            # With no meaning, an expression's row would say nothing that its equation doesn't.
            ("Expressions", "", [(heading, row) for heading, row in self._rows["let"] if row[1]]),
        ]
        blocks: list[Block] = []
        for title, last, rows in tables:
            if rows:
                blocks += [Heading(title, 2), PaperTable.grouped(["Symbol", "Meaning", "Unit", last], rows)]
        return blocks

    def _add(self, kind: str, name: str, symbol: str, statement: Syntax, facts: list[Words]) -> None:
        declaration = self._notation.model.declarations[name]
        # A symbol of its own says less than the name did.
        spoken = name.replace("_", " ") if declaration.symbol and len(name) > 3 else ""
        meaning = statement[-1].text.strip() or spoken or self._origin(name)
        unit = superscripted(declaration.unit)
        rows, rest = self._rows[kind], [[meaning] if meaning else [], [unit], joined(facts, "; ")]
        # Names that were declared together share a description, and so a row.
        if statement is self._last and rows[-1][1][1:] == rest:
            symbol = listed([rows.pop()[1][0][0], symbol])
        rows.append((self._notation.headings.above(statement), [[Math(symbol)], *rest]))
        self._last = statement

    def _origin(self, name: str) -> str:
        """For want of a description."""
        for locate in self._notation.model.locates:
            if name in (locate.latitude.name, locate.longitude.name):
                return "latitude" if name == locate.latitude.name else "longitude"
        for read in self._notation.model.reads:
            if name in read.columns or name in read.into:
                column = read.columns[name].text if name in read.columns else name
                table = f"from the table {read.table.text}"
                return table if column == name else f"{column}, {table}"
        return ""

    def _define(self, definition: Equation, statement: Syntax) -> Words:
        self.definitions.append(Passage([definition], self._notation.headings.above(statement)))
        if (number := cited(statement)) in self._free_numbers:
            self._free_numbers.remove(number)
            definition.tag = number
        else:
            self._lettered += 1
            definition.tag = f"{self._prefix}{self._lettered}"
        return [f"see ({definition.tag})"]

    def _set(self, statement: Syntax) -> None:
        indices, name, within, definition, *_ = statement.children
        symbols, writer = self._notation.symbols, Writer(self._notation)
        symbol = symbols.of(name.text)
        facts: list[Words] = [[Math(rf"\subseteq {writer.value(within)}")]] if within else []
        if definition:
            value = writer.whole(definition, of_sets=True)
            if _is_short(value, writer):
                facts = [] if definition.word and definition.word == within.word else facts
                facts = [[Math(f" {RELATION}".join([value, *(fact[0] for fact in facts)]))]]
            else:
                facts.append(self._define(equation(f"{symbol} = {value}", writer), statement))
        if indices:
            symbol = listed([symbols.of(each.text) for each in indices.children]) + rf" {RELATION}\in {symbol}"
        self._add("set", name.text, symbol, statement, facts)

    def _item(self, statement: Syntax, name: str) -> None:
        symbol, domain, writer = declared(self._notation, name)
        facts: list[Words] = []
        defined = len(self.definitions)
        if statement.kind == "param":
            facts = self._parameter(statement, name, writer)
        elif statement.kind in ("var", "flow"):
            kind = _kind(statement)
            facts = [[f"{kind} flow" if statement.kind == "flow" else kind]]
            if self._notation.model.outcomes:
                facts.append(["first stage" if name in self._notation.model.first else "second stage"])
        # The others have an equation, which says where they are defined.
        given = statement.kind == "param" and (len(self.definitions) == defined or statement[2].kind == "braces")
        if given and (domain.condition or not all(each.implied for each in domain.binders)):
            shown = [each for each in domain.binders if not each.implied or domain.condition]
            facts.append(["for ", Math(quantifiers.ranging(Writer(self._notation), domain, shown))])
        if self._uncertainty and name in self._uncertainty.numbers:
            changed, numbers = self._changed(name, domain), ", ".join(self._uncertainty.numbers[name])
            if changed == symbol or self._has_no_stated_value(name):
                symbol, told = changed, [f"{'changed in' if changed == symbol else 'see'} {numbers}"]
            else:
                told = [Math(changed), f" {'in an outcome' if self._notation.model.outcomes else 'as it moves'}"]
                told.append(f", see {numbers}")
            facts.append(told)
        self._add({"flow": "var", "read": "param"}.get(statement.kind, statement.kind), name, symbol, statement, facts)

    def _changed(self, name: str, domain: WrittenDomain) -> str:
        """The symbol for what an outcome or an `uncertain` makes of a parameter."""
        notation = self._notation
        key = key_of(domain.indices, notation.names.entries[name].name)
        domain = quantifying.in_each_outcome(notation, domain) if notation.model.outcomes else domain
        return Writer(notation, moving=True).binding(domain).symbol(name, key)

    def _has_no_stated_value(self, name: str) -> bool:
        model = self._notation.model
        parameter = model.declarations[name]
        assert isinstance(parameter, Parameter)
        given = parameter.definition or parameter.default or any(name in read.columns for read in model.reads)
        return not given and is_replaced(model, parameter)

    def _parameter(self, statement: Syntax, name: str, writer: Writer) -> list[Words]:
        _, attributes, definition, words, _ = statement.children
        facts: list[Words] = []
        small = replace(writer, small=True, stand_ins={})
        if definition.kind == "braces":
            facts += [self._define(each, statement) for each in _map(self._notation, name, definition)]
        elif definition:
            value = small.whole(definition)
            constant = not any(node.kind in ("subscript", "if", "otherwise") for node in definition.walk())
            if (
                constant
                and cited(statement) not in self._free_numbers
                and not any(node.word in writer.bound for node in definition.walk())
                and _is_short(value, small)
            ):
                facts.append([Math(value)])
            else:
                facts.append(self._define(defining(self._notation, name, definition), statement))
        given = attributes.children + words.children
        bounds = [each for each in given if each.kind == "bound"]
        if [each[0].kind for each in bounds] == ["GE", "LE"]:
            facts.append([Math(r"\in " + bracketed(listed([_bare(small, each[1]) for each in bounds]), "[", "]"))])
            given = [each for each in given if each not in bounds]
        for each in given:
            if each.kind == "kind":
                facts.append([each[0].text])
            elif each.kind == "default":
                facts.append([Math(_bare(small, each[0])), " unless given"])
            elif each.kind == "member_of":
                facts.append([Math(rf"\in {small.value(each[0])}")])
            elif each.kind == "bound":
                facts.append([Math(f"{RELATIONS[each[0].kind]} {_bare(small, each[1])}")])
        return facts


def _free_numbers(notation: Notation) -> set[str]:
    """The numbers that only one formula for data cites, in a model whose labels have numbers."""
    tags = [node.text[1:-1] for each in notation.statements for node in each.walk() if node.kind == "TAG"]
    formulas = [each for each in notation.of_kind("param") if each[2]]
    others = notation.of_kind("let", "var", "flow")
    claims = Counter([*tags, *map(cited, formulas + others)])
    return {number for each in formulas if tags and (number := cited(each)) and claims[number] == 1}


def _coordinates(notation: Notation) -> set[str]:
    """The latitudes and longitudes that nothing but `locate` uses."""
    names = {each.name for locate in notation.model.locates for each in (locate.latitude, locate.longitude)}
    nodes = (node for statement in notation.statements for node in statement.walk())
    users = ("name", "subscript", "change", "uncertain")
    for node in nodes:
        if node.kind in users:
            names.discard(node[0].text)
        elif node.kind == "dotted":
            names.discard(f"{node[0].text}.{node[1].text}")
    return names


def _kind(variable: Syntax) -> str:
    kinds = {each[0].text for each in attributes_of(variable) if each.kind == "kind"}
    return "semi-integer" if kinds == {"integer", "semicontinuous"} else min(kinds, default="continuous")


def _bare(writer: Writer, syntax: Syntax) -> str:
    writer.stand_ins.clear()
    return inline(writer.whole(syntax), writer)


def _is_short(formula: str, writer: Writer) -> bool:
    return not is_tall(formula) and not writer.stand_ins and width(solid(formula)) <= _WIDEST_VALUE


def _map(notation: Notation, name: str, braces: Syntax) -> list[Equation]:
    domain = WrittenDomain([], None)
    if name in notation.reach.indexed and not notation.reach.is_stated(name):
        domain = quantifying.in_each_outcome(notation, domain)
    writer = Writer(notation, small=True).binding(domain)
    entries = []
    for key, value in (entry.children for entry in entries_of(braces)):
        entries.append(together(f"{writer.symbol(name, [key])} = {writer.write(value)}"))
    return [equation(rf", {CLAUSE}\quad ".join(entries) + writer.for_all(domain), writer)] if entries else []
