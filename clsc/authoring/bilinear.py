"""The products in a model's text that need the digits of a disaggregated factor."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from clsc.authoring.domains import WrittenDomain, domain_of, statement_domain
from clsc.authoring.notation import Notation, spelling, words_in
from clsc.dsl.model import Let, Variable
from clsc.dsl.nonlinear_tree import Cleared
from clsc.dsl.parsing.syntax import Syntax, flattened, ungrouped
from clsc.dsl.tree import names_in


def key_in(reference: Syntax) -> list[Syntax]:
    return flattened(reference[1].children) if reference.kind == "subscript" else []


@dataclass
class Bilinear:
    """A product of two references, at every key of a domain. `cut` is the one that is written in digits."""

    cut: Syntax
    other: Syntax
    domain: WrittenDomain

    @property
    def names(self) -> tuple[str, str]:
        return self.cut[0].text, self.other[0].text


class BilinearTerms:
    """A model's products of continuous factors. One with an integer factor is exact with no disaggregation."""

    def __init__(self, notation: Notation) -> None:
        self._notation, self._model = notation, notation.model
        self._found: dict[object, Bilinear] = {}
        self.others: set[str] = set()
        """The disaggregated names in products that are not of two references, such as `y * (a + b)` or `y^3`."""
        self.tied = False
        """Whether either factor of some product could be cut. The data then decides."""
        if not self._model.disaggregated:
            return
        for statement in notation.of_kind("constraint", "goal", "prefer", "objective", "later", "let"):
            if statement.kind != "let" or statement[0][0].text in self._model.optimised:
                self._visit(statement, [statement_domain(notation, statement)])
        sides = (part for row in notation.multiplied_through for side in row.sides for part in side.walk())
        for cleared in (each for each in sides if isinstance(each, Cleared)):
            self._add_other([self._continuous(set(names_in(each))) for each in cleared.factors])

    @property
    def found(self) -> list[Bilinear]:
        return list(self._found.values())

    def key(self, term: Bilinear) -> list[Syntax]:
        """What tells apart the products of its two names. An index that both have comes once, if that is enough."""
        own, more = key_in(term.other), key_in(term.cut)
        if [each.names for each in self.found].count(term.names) > 1:
            return own + more
        return own + [each for each in more if spelling(each) not in map(spelling, own)]

    def _continuous(self, words: set[str]) -> set[str]:
        """The continuous variables that these names rest on, and the `let`s between, if there is any such variable."""
        reached = {name: self._model.declarations[name] for name in self._model.closure(words)}
        variables = {name for name, each in reached.items() if isinstance(each, Variable) and each.kind == "continuous"}
        return variables and variables | {name for name, each in reached.items() if isinstance(each, Let)}

    def _mentioned(self, syntax: Syntax) -> set[str]:
        """The variables that it is written with, and the `let`s that hold one."""
        found = set()
        for node in syntax.walk():
            name = node[0].text if node.kind in ("name", "subscript") else ""
            declared = self._model.declarations.get(name)
            # An index may have the name of something subscripted.
            if isinstance(declared, Variable) or (isinstance(declared, Let) and declared.body.variable):
                found |= {name} if (node.kind == "subscript") == bool(declared.domain.indices) else set()
        return found

    def _visit(self, syntax: Syntax, domains: list[WrittenDomain]) -> None:
        if syntax.kind in ("aggregate", "curve"):
            bound = frozenset(index for each in domains for index in each.indices)
            domains = [*domains, domain_of(self._notation, [syntax[1]], bound)]
        factors = [each for each in _factors(syntax) if self._mentioned(each)]
        reached = [self._continuous(self._mentioned(each)) for each in factors]
        pair = list(map(self._reference, factors))
        if len(pair) == 2 and all(reached) and pair[0] and pair[1]:
            self._add(pair[0], pair[1], domains)
        else:
            self._add_other(reached)
        for child in syntax.children:
            self._visit(child, domains)

    def _reference(self, syntax: Syntax) -> Syntax | None:
        """The one reference that a factor varies with, as `price` in `(price - 10) / 2`."""
        syntax = ungrouped(syntax)
        if syntax.kind in ("name", "subscript"):
            return syntax
        parts = [each for each in syntax.children if self._mentioned(each)]
        if len(parts) != 1 or syntax.kind not in ("terms", "factors", "neg"):
            return None
        return self._reference(parts[0][0] if syntax.kind == "terms" and parts[0].kind == "inverse" else parts[0])

    def _add(self, left: Syntax, right: Syntax, domains: list[WrittenDomain]) -> None:
        """A factor on a grid is cut first, as in the compiler."""
        cuts = [self._model.disaggregated.get(each[0].text) for each in (left, right)]
        first, second = (2 if cut is None else 0 if cut.grid else 1 for cut in cuts)
        if first == second == 2:
            self._add_other([self._continuous({each[0].text}) for each in (left, right)])
            return
        cut, other = (right, left) if second < first else (left, right)
        self.tied |= first == second and spelling(left) != spelling(right)
        domain = _needed(domains, words_in(*key_in(cut), *key_in(other)))
        term = self._found.setdefault((spelling(cut), spelling(other), *_ranges(domain)), Bilinear(cut, other, domain))
        if spelling(term.domain.condition or cut) != spelling(domain.condition or cut):
            term.domain = replace(domain, condition=None)

    def _add_other(self, factors: list[set[str]]) -> None:
        if sum(map(bool, factors)) > 1:
            self.others |= set[str]().union(*factors) & self._model.disaggregated.keys()


def _factors(syntax: Syntax) -> list[Syntax]:
    """Those that a product or a power multiplies, less its divisors. Three stand for any number above two."""
    if syntax.kind == "factors":
        return [each for each in syntax.children if each.kind != "inverse"]
    if syntax.kind == "pow":
        return [syntax[0]] * {"0": 0, "1": 1, "2": 2}.get(ungrouped(syntax[1]).span.text, 3)
    return [syntax[2]] * 3 if syntax.kind == "aggregate" and syntax[0].text == "prod" else []


def _ranges(domain: WrittenDomain) -> Iterator[object]:
    return (spelling(part) for binder in domain.binders for part in (*binder.key, binder.among))


def _needed(domains: list[WrittenDomain], words: set[str]) -> WrittenDomain:
    """The binders of these indices and of those that they rest on, with the innermost condition on nothing else."""
    binders, every = [], [binder for domain in domains for binder in domain.binders]
    for binder in reversed(every):
        if words.intersection(binder.binds):
            binders.append(binder)
            words = words | words_in(*binder.key, binder.among)
    dropped = {index for binder in every for index in binder.binds} - words
    conditions = [each.condition for each in domains if each.condition and not words_in(each.condition) & dropped]
    return WrittenDomain(binders[::-1], conditions[-1] if conditions and binders else None)
