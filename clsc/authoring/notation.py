"""What every formula of one paper shares: the symbol of each name, and letters for what the model leaves unnamed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain, count

from clsc.authoring.lettering import word
from clsc.authoring.outline import Headings
from clsc.authoring.symbols import Symbols
from clsc.authoring.uncertainty.reach import Reach
from clsc.dsl.checking.checker import Checked
from clsc.dsl.checking.names import Names
from clsc.dsl.model import Variable
from clsc.dsl.parsing.syntax import Syntax, ungrouped
from clsc.dsl.shorthand_tree import ConversionFactor
from clsc.dsl.source import Span
from clsc.dsl.tree import Node


def synthetic(kind: str, *children: Syntax, like: Syntax, text: str = "") -> Syntax:
    return Syntax(kind, list(children), like.span, text)


def name_node(text: str, like: Syntax) -> Syntax:
    return synthetic("name", synthetic("NAME", like=like, text=text), like=like)


def number_node(text: str, like: Syntax) -> Syntax:
    return synthetic("number", synthetic("NUMBER", like=like, text=text), like=like)


def typeset(tex: str, like: Syntax) -> Syntax:
    """A symbol that is TeX already."""
    return synthetic("typeset", synthetic("TEX", like=like, text=tex), like=like)


def enclosed(syntax: Syntax) -> Syntax:
    """An expression as one factor."""
    simple = syntax.kind in ("number", "name", "subscript", "group", "call", "curve", "typeset")
    return syntax if simple else synthetic("group", syntax, like=syntax)


def substituted(syntax: Syntax, words: Mapping[str, Syntax]) -> Syntax:
    """An expression with others in place of some bare words. A part that has none of them stays the same object."""
    if syntax.word and syntax.word in words:
        return words[syntax.word]
    children = [substituted(child, words) for child in syntax.children]
    return syntax if children == syntax.children else replace(syntax, children=children)


def words_in(*parts: Syntax) -> set[str]:
    """The bare words: indices, members, sets and scalars."""
    return {node.word for part in parts for node in part.walk() if node.word}


def spelling(syntax: Syntax) -> tuple[tuple[str, str], ...]:
    """What two expressions share if they are written alike."""
    return tuple((node.kind, node.text) for node in ungrouped(syntax).walk())


def _remarkable(statement: Syntax) -> list[Syntax]:
    """A remark speaks of every mention of a reference, so all must have the same `??` after them."""
    nodes = list(statement.walk())
    fallbacks = [node for node in nodes if node.kind == "otherwise" and ungrouped(node[0]).kind == "subscript"]
    mentions = Counter(spelling(node) for node in nodes if node.kind == "subscript") if fallbacks else {}
    alike = Counter((spelling(node[0]), spelling(node[1])) for node in fallbacks)
    return [node for node in fallbacks if alike[spelling(node[0]), spelling(node[1])] == mentions[spelling(node[0])]]


def _nodes(value: object) -> Iterator[Node]:
    """Every node of a checked model's expressions, also of its scenarios and outcomes."""
    if isinstance(value, Node):
        yield from value.walk()
    elif isinstance(value, list | tuple | dict) or type(value).__module__ == Variable.__module__:
        parts = (
            value if isinstance(value, list | tuple) else (value if isinstance(value, dict) else vars(value)).values()
        )
        for part in parts:
            yield from _nodes(part)


class Notation:
    """What all formulas of one paper share: the model, the symbol of each name, and a record of what was used."""

    def __init__(self, checked: Checked) -> None:
        self.model = checked.written
        self.multiplied_through = [row for row in checked.model.constraints if row.divisor]
        """The constraints that have a variable in a divisor."""
        names = checked.names
        self.use(names, [each.syntax for each in names.text.statements])
        indexed = {name for name, entry in names.entries.items() if entry.domain}
        given = {name: each.symbol for name, each in self.model.declarations.items() if each.symbol}
        located = [name for name, each in names.entries.items() if each.statement.kind == "read"]
        given |= {name: word(name.partition(".")[2], "it") for name in located}
        self.symbols = Symbols([*names.entries, *names.indices], indexed, given)
        self.headings = Headings(self.model.sources)
        self.used: set[str] = set()
        """The functions that were typeset, some of which the reader must be told the meaning of."""
        self.reach = Reach(self.model)
        self.outcome_letters: dict[str, str] = {}
        """The name that each index of the outcome is printed by, once `quantifying` has chosen them."""
        self._free_symbols: dict[str, str] = {}

    def use(self, names: Names, statements: list[Syntax]) -> None:
        """Take these as the model's text."""
        self.names, self.statements = names, statements
        self._words = {node.text for each in statements for node in each.walk() if node.kind == "NAME"}
        self.remarked = {node for each in statements for node in _remarkable(each)}
        """The `??`s that can be said in a remark after their equation."""

    @cached_property
    def conversions(self) -> dict[Span, float]:
        """The factor of each `convert`, by the place of its unit."""
        return {node.span: node.value for node in _nodes(self.model) if isinstance(node, ConversionFactor)}

    @property
    def sparse(self) -> bool:
        """Whether a variable may be absent at some keys."""
        domains = [each.domain for each in self.model.declarations.values() if isinstance(each, Variable)]
        return any(each.condition or any(one.key[1:] or one.set.free for one in each.binders) for each in domains)

    def prefix(self, wishes: str) -> str:
        """A letter to number equations with, that none of the author's numbers starts with."""
        tags = [node.text[1:] for each in self.statements for node in each.walk() if node.kind == "TAG"]
        offers = (letter * length for length in count(1) for letter in wishes)
        return next(each for each in offers if not any(tag.startswith(each) for tag in tags))

    def of_kind(self, *kinds: str) -> list[Syntax]:
        return [each for each in self.statements if each.kind in kinds]

    def index_over(self, sets: list[str], taken: set[str]) -> str:
        """The index that is declared for the first of these sets to have one, else a letter that is free."""
        offers = [index for name in sets for index, home in self.names.indices.items() if home == name]
        if not offers:
            initials = [name[0].lower() for name in sets if name[0].isascii() and name[0].isalpha()]
            offers = [self.free_letter([*initials, *"kmnuvab"], set())]
        primed = (each + "'" * primes for primes in count() for each in offers)
        return next(each for each in primed if each not in taken)

    def is_written(self, word: str) -> bool:
        return word in self._words

    def free_symbol(self, purpose: str, wishes: str) -> str:
        """A letter that means nothing else anywhere in the paper. It is the same one for the same purpose."""
        if purpose not in self._free_symbols:
            offers = chain(wishes, "θλμκνστυφχψγδ", (f"aux{number}" for number in count(1)))
            name = next(each for each in offers if each not in self._words and self.symbols.is_unused(each))
            self._free_symbols[purpose] = name
            self._words.add(name)
        return self._free_symbols[purpose]

    def free_letter(self, wishes: Iterable[str], taken: set[str]) -> str:
        offers = chain(wishes, "abcefghijklmnpqrstuvwxyz", (f"k{number}" for number in count(1)))
        return next(
            each for each in offers if not (each in self._words or each in taken or self.symbols.is_given(each))
        )
