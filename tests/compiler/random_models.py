"""A random small model as text, with the columns, rows and objective that plain loops give it."""

import math
from contextlib import suppress
from itertools import pairwise
from random import Random

from tests.compiler import formulas, loops
from tests.compiler.loops import Binder, Declared, Domain, Root, Set, Undefined, Value
from tests.compiler.random_expressions import Expressions, Retry


class RandomModel(Expressions):
    def __init__(self, seed, constraints=25):
        super().__init__(Random(seed))
        self.declarations, self.statements = [], []
        self.columns = {}
        """(lower, upper, whole) by (name, key)."""
        self.rows = {}
        """(coefficients, sense, right side) by (name, key)."""
        self.false_rows = set()
        self.faulty = []
        """Constraints that must each be an error. They are not part of the text."""
        self._roots()
        for make, number in (
            *((self._subset, 3), (self._tuples, 4), (self._given_parameter, 9), (self._derived_set, 3)),
            *((self._derived_parameter, 2), (self._variable, 4), (self._let, 3), (self._constraint, constraints)),
        ):
            for _ in range(number):
                self._attempt(make)
        self._attempt(self._objective)

    @property
    def text(self):
        return "\n".join(self.declarations + self.statements)

    def _attempt(self, make):
        while True:
            with suppress(Undefined, Retry):
                return make()

    def _name(self, letter):
        return f"{letter}_{len(self.declarations) + len(self.statements)}"

    # ---- sets

    def _declare_set(self, name, text, keys, roots, ends=None):
        keys = loops.ordered(keys, roots)
        if len(roots) == 1:
            ends = ([member for (member,) in keys],)
        self.declarations.append(text)
        self.sets.append(Set(name, lambda at: keys, roots, ends or (None,) * len(roots)))
        return self.sets[-1]

    def _root(self, index, name, members, integer, definition=None, bases=()):
        root = Root(sorted(members) if integer else members, integer, bases)
        keys = [(member,) for member in members]
        text = f"set {index} in {name} = {definition or self._list(keys)}"
        self.indices[index] = self._declare_set(name, text, keys, (root,))
        return root

    def _roots(self):
        def some(options):
            return self.random.sample(options, self.pick([0, 1, 2, 2, *[3, 4] * 8]))

        sites = self._root("i", "I", some(["a", "b", "c", "d", "07"]), False)
        markets = self._root("j", "J", some(["p", "q", "r", "s"]), False)
        first = self.pick([1, 1, 1, 0, -1, 3])
        periods = list(range(first, first + self.pick([1, 2, 3, 4, 4, 5])))
        time = self._root("t", "T", periods, True, f"{first}..{periods[-1]}")
        if self.chance(0.4):
            self._root("y", "Y", some([2, 3, 5, 8, 10]), True)
        if self.chance(0.4):
            self._root("n", "N", sites.members + markets.members, False, "I union J", (sites, markets))
        if self.chance(0.3):
            self._root("u", "U", [first - 1, *periods], True, f"{{{first - 1}}} union T", (time,))
        for name, root in (("I", sites), ("J", markets)):
            for member in root.members:
                self.places[member] = self.random.randint(40, 44), self.random.randint(-3, 3)
            for axis, word in enumerate(("north", "east")):
                entries = {(member,): self.places[member][axis] for member in root.members}
                self.declarations.append(f"param {word}{name}[{name}] = {self._map(entries)}")
            self.declarations.append(f"locate {name} at north{name}, east{name}")

    def _some(self, keys):
        share = self.pick([0, 0.3, 0.5, 0.5, 0.5, 0.7, 0.7, 0.7, 0.9, 1])
        return [key for key in self.random.sample(keys, len(keys)) if self.chance(share)]

    @staticmethod
    def _key(key):
        return loops.bracketed([loops.spell(member) for member in key])

    def _list(self, keys):
        return "{" + ", ".join(map(self._key, keys)) + "}"

    def _map(self, entries):
        return "{" + ", ".join(f"{self._key(key)}: {loops.spell(value)}" for key, value in entries.items()) + "}"

    def _simple_set(self):
        return self.pick([*self.indices.values(), *(each for each in self.sets if len(each.roots) == 1)])

    def _within(self, whole):
        name, keys = self._name("S"), self._some(whole.at({}))
        self._declare_set(name, f"set {name} within {whole.text} = {self._list(keys)}", keys, whole.roots, whole.ends)

    def _subset(self):
        self._within(self._simple_set())

    def _tuples(self):
        factors = [self._simple_set() for _ in range(self.pick([2, 2, 2, 3]))]
        self._within(loops.crossed([factors[0], *factors[:-1]] if self.chance(0.3) else factors))

    def _derived_set(self):
        def of_two_kinds():
            """Arcs of two layers as one set, whose positions then have two roots."""
            pairs = [each for each in self.sets if len(each.roots) == 2]
            left, right = self.pick(pairs), self.pick(pairs)
            both = self.pick(each.roots[0] for each in self.sets if each.text == "N")
            roots = []
            for own, other in zip(left.roots, right.roots, strict=True):
                if own is not other and (own, other) != both.bases:
                    raise Retry
                roots.append(own if own is other else both)
            return loops.combined("union", left, right, tuple(roots))

        members = self.one_of(
            (2, lambda: self.set(self.pick(self.sets).roots, {}, 2)),
            (2, lambda: loops.built(self._declared_domain(conditioned=True))),
            (4, of_two_kinds),
        )
        name = self._name("S")
        self._declare_set(name, f"set {name} = {members.text}", members.at({}), members.roots)

    # ---- parameters, variables and lets

    def _declared_domain(self, conditioned=False):
        def plain():
            binders, scope = [], {}
            while not binders or (len(scope) < 2 and self.chance(0.6)):
                among = self.pick([*self.sets, *self.indices.values()])
                binders.append(self.binder(among, scope, selecting=False))
                scope |= Domain(binders).roots
            return Domain(binders, self.condition(scope, 1) if conditioned or self.chance(0.2) else None)

        domain = self.one_of((3, plain), (1, lambda: self.domain({}, 1, ranges=False)))
        if len(domain.roots) > 3 or (conditioned and not domain.condition):
            raise Retry
        return domain

    def _head(self, letter):
        domain = Domain([]) if self.chance(0.08) else self._declared_domain()
        name = self._name(letter)
        return name, domain, f"{name}[{domain.text}]" if domain.binders else name

    def _given_parameter(self):
        name, domain, head = self._head("p")
        if self.chance(0.3):
            among = self.pick(self.indices.values())
            domain, head = Domain([Binder(among.text, ["k0"], among)]), f"{name}[{among.text}]"
        keys = [domain.key(row) for row in domain.rows({})]
        keys = self._some(keys) if domain.binders and self.chance(0.6) else keys
        kind = self.pick(["number", "number", "number", "whole", "member"])
        among = self._simple_set()
        options = {"number": [0, 1, 2, 3, 4, -1, 0.5, 1.5], "whole": [0, 1, 1, 2], "member": among.ends[0]}[kind]
        wrap = (lambda member: member) if kind == "member" else Value
        given = {key: self.pick(options) for key in keys}
        text = f"param {head}{f' in {among.text}' * (kind == 'member')} = "
        text += self._map(given) if domain.binders else loops.spell(given[()])
        default = None
        if self.chance(0.55):
            value = 0 if kind != "member" and self.chance(0.7) else self.pick(options)
            default = loops.Piece(loops.spell(value), lambda at: wrap(value))
            if kind == "number" and not head.endswith("[k0]") and "k0 " in head and self.chance(0.3):
                default = formulas.ordinal(loops.index("k0", domain.roots["k0"]))
            text += f" default {default.text}"
        values = {key: wrap(value) for key, value in given.items()}
        declared = Declared(name, "param", domain, values, default and default.at)
        self.declarations.append(text)
        if kind == "member":
            declared.root = among.roots[0]
            self.member_parameters.append(declared)
        else:
            self.parameters.append(declared)
            self.whole_parameters += [declared] * (kind == "whole")

    def _formula(self, word, make):
        name, domain, head = self._head(word[0])
        body = make(domain.roots, 2)
        values = {domain.key(row): loops.total([body.at(row), Value()]) for row in domain.rows({})}
        self.declarations.append(f"{word} {head} = {body.text}")
        return Declared(name, word, domain, values)

    def _derived_parameter(self):
        self.parameters.append(self._formula("param", self.data))

    def _let(self):
        if self.chance(0.35):
            self.parameters.append(self._formula("let", self.data))
        else:
            self.unknowns.append(self._formula("let", self.linear))

    def _variable(self):
        name, domain, head = self._head("x")
        kind = self.pick(["", "", "integer", "binary"])
        bounds = {sign: self.data(domain.roots, 1) for sign in (">=", "<=") if self.chance(0.3)}
        columns = {}
        for row in domain.rows({}):
            lower = bounds[">="].at(row).constant if ">=" in bounds else -math.inf
            upper = bounds["<="].at(row).constant if "<=" in bounds else math.inf
            if kind == "binary":
                lower, upper = max(lower, 0), min(upper, 1)
            if kind:
                lower = math.ceil(round(lower, 9)) if lower > -math.inf else lower
                upper = math.floor(round(upper, 9)) if upper < math.inf else upper
            columns[name, domain.key(row)] = lower, upper, bool(kind)
        self.columns |= columns
        self.declarations.append(" ".join(["var", head, kind, *(f"{s} {each.text}" for s, each in bounds.items())]))
        self.unknowns.append(Declared(name, "var", domain, {key[1]: Value(0, {key: 1}) for key in columns}))

    # ---- rows

    def _constraint(self):
        name = self._name("c")
        domain = Domain([]) if self.chance(0.15) else self.domain({}, 2, likely=self.pick(self.unknowns).roots)
        sides = [self.linear(domain.roots, self.pick([1, 2, 3]))]
        for _ in range(1 + self.chance(0.15)):
            sides.insert(self.chance(0.8), (self.linear if self.chance(0.3) else self.data)(domain.roots, 1))
        senses = [self.pick(["<=", ">=", "="]) for _ in sides[1:]]
        links = [f"{sense} {side.text}" for sense, side in zip(senses, sides[1:], strict=True)]
        text = " ".join([f"{name}: {sides[0].text}", *links]) + f" forall {domain.text}" * bool(domain.binders)
        try:
            values = {domain.key(row): [side.at(row) for side in sides] for row in domain.rows({})}
        except Undefined as error:
            self.faulty += [text] * error.certain
            raise
        rows, false_rows = {}, set()
        for key, evaluated in values.items():
            for number, (sense, (left, right)) in enumerate(zip(senses, pairwise(evaluated), strict=True), 1):
                label = (f"{name}.{number}" if senses[1:] else name, key)
                if coefficients := nonzero(loops.total([left, right.times(-1)]).terms):
                    rows[label] = coefficients, sense, right.constant - left.constant
                elif not formulas.holds(sense, left.constant, right.constant):
                    false_rows.add(label)
        self.rows |= rows
        self.false_rows |= false_rows
        self.statements.append(text)

    def _objective(self):
        self.sense, expression = self.pick(["min", "max"]), self.linear({}, 3)
        value = expression.at({})
        self.costs, self.offset = nonzero(value.terms), value.constant
        self.statements.append(f"{self.sense}imize {expression.text}")


def nonzero(terms):
    return {key: coefficient for key, coefficient in terms.items() if abs(coefficient) > 1e-11}
