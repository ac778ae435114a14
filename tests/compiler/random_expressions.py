"""Random sets, domains, conditions and expressions over what a model has declared so far.

A `scope` maps each bound index to its root, and `depth` is how much further things may nest.
"""

from tests.compiler import formulas, loops
from tests.compiler.loops import NUMBERS, Binder, Domain, Lag


class Retry(Exception):
    """The model has nothing of the kind that was drawn."""


class Expressions:
    def __init__(self, random):
        self.random = random
        self.sets = []
        self.indices = {}
        """The set of each declared index."""
        self.parameters = []
        self.member_parameters = []
        self.whole_parameters = []
        self.unknowns = []
        self.places = {}

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, options):
        if not (options := list(options)):
            raise Retry
        return self.random.choice(options)

    def one_of(self, *weighted):
        """Call one of the `(weight, function)` pairs, and another if that one has nothing to offer."""
        weighted = [pair for pair in weighted if pair[0] > 0]
        while weighted:
            (pair,) = self.random.choices(weighted, [weight for weight, _ in weighted])
            try:
                return pair[1]()
            except Retry:
                weighted.remove(pair)
        raise Retry

    def several(self, make, most=3):
        return [make() for _ in range(self.random.randint(2, most))]

    # ---- members

    def bound(self, scope, fits):
        """An index whose root fits, likelier one that was bound late."""
        names = [name for name, root in scope.items() if fits(root)]
        name = self.pick(names + names[-2:] + names[-1:])
        return loops.index(name, scope[name])

    def member(self, root, scope, depth):
        def chosen():
            return loops.choice(self.condition(scope, 0), self.member(root, scope, 0), self.member(root, scope, 0))

        def looked_up():
            parameter = self.pick(each for each in self.member_parameters if each.root is root)
            alternative = self.member(root, scope, 0) if self.chance(0.4) else None
            return loops.reference(parameter, self.subscripts(parameter, scope, 0, alternative), alternative)

        return self.one_of(
            (30, lambda: self.bound(scope, lambda other: other is root or other in root.bases)),
            (1, lambda: loops.literal(self.pick(root.members), root)),
            (0.5, lambda: loops.end(self.pick(["first", "last"]), self.set((root,), scope, min(depth, 1)))),
            (3 * (depth > 0), looked_up),
            (1 * (depth > 0), chosen),
        )

    def subscripts(self, declared, scope, depth, guarded):
        def lag(root):
            steps = self.one_of((4, lambda: formulas.number(1)), (1, lambda: self.whole_number(scope)))
            base = self.bound(scope, lambda other: other is root or other in root.bases)
            return Lag(base, steps, self.chance(0.3), self.chance(0.3) or (root.integer and not root.gapless))

        return [
            self.one_of(
                (10, lambda root=root: self.member(root, scope, depth)),
                ((5 if guarded else 0.5) * (ends is not None), lambda root=root: lag(root)),
                (4 if guarded else 0.3, lambda root=root: self.bound(scope, lambda other: root in other.bases)),
                (root.integer, lambda: self.bound(scope, lambda other: other is NUMBERS)),
            )
            for root, ends in zip(declared.roots, declared.domain.ends, strict=True)
        ]

    # ---- sets and domains

    def set(self, roots, scope, depth):
        def inner():
            return self.set(roots, scope, depth - 1)

        def sliced():
            whole = self.pick(each for each in self.sets if each.roots[1:] == roots)
            return loops.following(whole, self.member(whole.roots[0], scope, 0))

        def listed():
            return loops.listed(self.several(lambda: self.bound(scope, lambda root: root is roots[0]), 2))

        def operation():
            right = self.one_of((2, inner), (len(roots) == 1, listed))
            return loops.combined(self.pick(["union", "inter", "\\"]), inner(), right, roots)

        def builder():
            binder = self.binder(inner(), scope, selecting=False)
            return loops.built(Domain([binder], self.condition(scope | Domain([binder]).roots, depth - 1)))

        nested = depth > 0
        return self.one_of(
            (8, lambda: self.pick(each for each in self.sets if each.roots == roots)),
            (3, sliced),
            (len(roots) > 1, lambda: loops.crossed([self.set((root,), scope, 0) for root in roots])),
            (0.3 * (len(roots) == 1), listed),
            (2 * nested, operation),
            (nested, builder),
            (0.5 * nested, lambda: loops.either_set(self.condition(scope, 0), inner(), inner())),
        )

    def binder(self, among, scope, selecting=True):
        key, names = [], {}
        for place, root in enumerate(among.roots):
            last_chance = not names and place == len(among.roots) - 1
            if selecting and not last_chance and self.chance(0.5):
                with_own = scope | names
                key.append(
                    self.one_of(
                        (6, lambda root=root, known=with_own: self.bound(known, lambda other: other is root)),
                        (1, lambda root=root: self.bound(scope, lambda other: root in other.bases)),
                        (1, lambda root=root: loops.literal(self.pick(root.members), root)),
                        (2, lambda: None),
                    )
                )
                if key[-1]:
                    continue
                key.pop()
            key.append(f"k{len(scope) + len(names)}")
            names[key[-1]] = root
        pattern = loops.bracketed([item if isinstance(item, str) else item.text for item in key])
        return Binder(f"{pattern} in {among.text}", key, among)

    def domain(self, scope, depth, ranges=True, likely=()):
        """`likely` are roots that the caller would like to have indices over."""
        binders, inner = [], dict(scope)

        def declared_index():
            name, among = self.pick(self.indices.items())
            while name in inner:
                name += "'"
            return Binder(name, [name], among)

        def over(roots):
            return self.binder(self.set(tuple(roots), inner, depth), inner)

        kinds = (
            (2, declared_index),
            (3, lambda: over(self.pick(self.sets).roots)),
            (6, lambda: over([self.pick(root for root in likely if root not in inner.values())])),
            (2, lambda: over([self.pick(likely)])),
            (0.7 * ranges, lambda: self.binder(self.interval(inner), inner)),
        )
        for _ in range(self.pick([1, 1, 2, 2, 3] if len(scope) < 2 else [1, 1, 2])):
            binders.append(self.one_of(*kinds))
            inner |= Domain(binders).roots
            if len(inner) > 3:
                break
        return Domain(binders, self.condition(inner, depth) if self.chance(0.5) else None)

    def interval(self, scope):
        return loops.interval(self.whole_number(scope), self.whole_number(scope))

    # ---- conditions

    def condition(self, scope, depth):
        def sign():
            return self.pick([*formulas.COMPARISONS, "=", "<="])

        def members():
            left = self.bound(scope, lambda root: root is not NUMBERS)
            return formulas.compared_members(left, sign(), self.member(left.root, scope, 1))

        def numbers():
            sides = self.several(lambda: self.data(scope, depth - 1), 2 + self.chance(0.3))
            return formulas.compared(sides, [sign() for _ in sides[1:]])

        def window():
            middle, centre = (formulas.as_number(self.bound(scope, lambda root: root.integer)) for _ in range(2))
            low = formulas.added([centre, self.whole_number(scope)], [1, -1])
            return formulas.compared([low, middle, centre], [self.pick(["<", "<="]), self.pick(["<", "<="])])

        def near():
            scale = self.one_of((2, lambda: formulas.number(1.5)), (1, lambda: self.data(scope, 0)))
            radius = formulas.multiplied([formulas.number(150), self.data(scope, 0)])
            sides = [formulas.multiplied([scale, self.distance(scope)]), radius]
            return formulas.compared(sides, ["<="]) if self.chance(0.7) else formulas.compared(sides[::-1], [">"])

        def contained():
            roots = self.fitting(self.sets, scope).roots
            return formulas.contained([self.member(root, scope, 0) for root in roots], self.set(roots, scope, depth))

        def in_interval():
            return formulas.contained([self.bound(scope, lambda root: root.integer)], self.interval(scope))

        def included():
            roots = self.pick(self.sets).roots
            return formulas.included(self.set(roots, scope, depth - 1), self.set(roots, scope, depth - 1))

        def has():
            declared = self.fitting(self.parameters + self.member_parameters + self.unknowns, scope)
            return loops.has(declared, self.subscripts(declared, scope, 0, True))

        def inner():
            return self.condition(scope, depth - 1)

        nested = depth > 0
        return self.one_of(
            *((3, members), (3, numbers), (1, window), (1.5, near), (3, contained), (0.4, in_interval), (2, has)),
            (0.4 * nested, included),
            (4 * nested, lambda: formulas.joined("and", self.several(inner))),
            (2 * nested, lambda: formulas.joined("or", self.several(inner, 2))),
            (nested, lambda: formulas.negated(inner())),
            (nested * (len(scope) < 5), lambda: formulas.exists(self.domain(scope, depth - 1))),
        )

    # ---- numbers

    def fitting(self, options, scope):
        """One of these, likelier one whose subscripts the scope can supply."""
        known = list(scope.values())
        fit = [each for each in options if all(root in known for root in each.roots)]
        fit += [each for each in fit if known and known[-1] in each.roots] * 3
        return self.pick(fit if fit and self.chance(0.9) else options)

    def reference(self, declared, scope, depth, alternative):
        guard = self.one_of((6, lambda: None), (2, lambda: formulas.number(0)), (1, alternative))
        return loops.reference(declared, self.subscripts(declared, scope, depth, guard), guard)

    def whole_number(self, scope):
        def looked_up():
            declared = self.fitting(self.whole_parameters, scope)
            return loops.reference(declared, self.subscripts(declared, scope, 0, False))

        return self.one_of(
            (2, lambda: formulas.number(self.random.randint(0, 3))),
            (2, lambda: formulas.as_number(self.bound(scope, lambda root: root.gapless))),
            (1, looked_up),
        )

    def distance(self, scope):
        def located(root):
            return root is not NUMBERS and all(member in self.places for member in root.members) and not root.integer

        return formulas.miles(self.bound(scope, located), self.bound(scope, located), self.places)

    def data(self, scope, depth):
        def inner():
            return self.data(scope, depth - 1)

        def constant():
            return formulas.number(self.pick([0, 1, 1, 2, 3, 0.5, 2.5]))

        def ordinal():
            member = self.bound(scope, lambda root: root is not NUMBERS)
            return formulas.ordinal(member, self.set((member.root,), {}, 0) if self.chance(0.3) else None)

        def aggregate():
            domain = self.domain(scope, depth - 1, likely=self.pick(self.parameters).roots)
            word = self.pick(["sum", "sum", "sum", "min", "max", "prod"])
            inside = scope | domain.roots
            body = formulas.number(self.pick([1, 0.5])) if word == "prod" else self.data(inside, depth - 1)
            return formulas.aggregate(word, domain, body)

        nested = depth > 0
        return self.one_of(
            (2, constant),
            (8, lambda: self.reference(self.fitting(self.parameters, scope), scope, depth, constant)),
            (1, lambda: self.whole_number(scope)),
            (1, ordinal),
            (0.3, lambda: self.distance(scope)),
            (0.6, lambda: formulas.cardinality(self.set(self.pick(self.sets).roots, scope, depth))),
            (2 * nested, lambda: self.added(inner)),
            (2 * nested, lambda: formulas.multiplied(self.several(inner, 2), inner() if self.chance(0.2) else None)),
            (nested, lambda: loops.choice(self.condition(scope, depth - 1), inner(), inner())),
            (0.5 * nested, lambda: formulas.call(self.pick(["abs", "floor", "ceil", "round"]), [inner()])),
            (0.5 * nested, lambda: formulas.call(self.pick(["min", "max"]), self.several(inner))),
            (2 * nested * (len(scope) < 5), aggregate),
        )

    def added(self, make):
        terms = self.several(make)[: self.pick([1, 2, 2, 3])]
        return formulas.added(terms, [self.pick([1, -1]) for _ in terms])

    def linear(self, scope, depth):
        def inner():
            return self.linear(scope, depth - 1)

        def scaled():
            factors = [self.data(scope, depth - 1) for _ in range(self.pick([1, 1, 2]))]
            factors.insert(self.random.randint(0, len(factors)), inner())
            return formulas.multiplied(factors, self.data(scope, 0) if self.chance(0.15) else None)

        def chosen():
            otherwise = formulas.number(0) if self.chance(0.6) else inner()
            return loops.choice(self.condition(scope, depth - 1), inner(), otherwise)

        def summed():
            domain = self.domain(scope, min(depth, 2), likely=self.pick(self.unknowns).roots)
            return formulas.aggregate("sum", domain, self.linear(scope | domain.roots, depth - 1))

        def unknown():
            return self.reference(self.fitting(self.unknowns, scope), scope, 1, lambda: self.linear(scope, 0))

        nested = depth > 0
        return self.one_of(
            (3 if depth < 2 else 0.5, unknown),
            (0.3, lambda: self.data(scope, depth)),
            (3 * nested, lambda: self.added(inner)),
            (4 * nested, scaled),
            (nested, chosen),
            ((8 if len(scope) < 3 else 2) * nested * (len(scope) < 5), summed),
        )
