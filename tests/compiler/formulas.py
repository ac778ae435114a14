"""Numbers and conditions, evaluated one key at a time like the sets and references of `loops`."""

import math
import operator

from tests.compiler.loops import Piece, Undefined, Value, avoidable, bracketed, commas, total

# ---- numbers


def number(value):
    return Piece(str(value), lambda at: Value(value))


def as_number(member):
    return Piece(member.text, lambda at: Value(member.at(at)))


def ordinal(member, among=None):
    def place(at):
        members = [key[0] for key in among.at({})] if among else member.root.members
        if member.at(at) not in members:
            raise Undefined
        return Value(members.index(member.at(at)) + 1)

    return Piece(f"ord({commas([member, among] if among else [member])})", place)


def cardinality(among):
    return Piece(f"card({among.text})", lambda at: Value(len(among.at(at))))


def miles(origin, destination, places):
    def haversine(at):
        (north, east), (other_north, other_east) = (
            map(math.radians, places[each.at(at)]) for each in (origin, destination)
        )
        across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
        return Value(2 * 6371.0088 / 1.609344 * math.asin(math.sqrt(math.sin((north - other_north) / 2) ** 2 + across)))

    return Piece(f"miles({origin.text}, {destination.text})", haversine)


FUNCTIONS = {
    "abs": abs,
    "floor": lambda value: math.floor(round(value, 11)),
    "ceil": lambda value: math.ceil(round(value, 11)),
    "round": lambda value: math.copysign(math.floor(round(abs(value), 11) + 0.5), value),
    "min": min,
    "max": max,
}


def call(name, arguments):
    def value(at):
        return Value(FUNCTIONS[name](*(each.at(at).constant for each in arguments)))

    return Piece(f"{name}({commas(arguments)})", value)


def added(terms, signs):
    def value(at):
        return total(term.at(at).times(sign) for term, sign in zip(terms, signs, strict=True))

    text = " ".join(f"{'+' if sign > 0 else '-'} {term.text}" for term, sign in zip(terms, signs, strict=True))
    return Piece(f"({text.removeprefix('+ ')})", value, sparse=any(term.sparse for term in terms))


def multiplied(factors, divisor=None):
    """One absent factor makes the product 0, whatever data the others lack."""

    def value(at):
        values, errors = [], []
        for factor in factors:
            try:
                values.append(factor.at(at))
            except Undefined as error:
                if factor.sparse:
                    raise Undefined(certain=False) from None
                errors.append(error)
        if any(each.absent for each in values):
            return Value(absent=True)
        with avoidable(len(errors) > 1 or any(not any([each.constant, *each.terms.values()]) for each in values)):
            if errors:
                raise errors[0]
            below = divisor.at(at).constant if divisor else 1
            if abs(below) < 1e-9:
                raise Undefined(certain=below == 0)
        carrier, *scales = sorted(values, key=lambda each: not each.terms)
        return carrier.times(math.prod(each.constant for each in scales) / below)

    text = " * ".join(each.text for each in factors) + (f" / {divisor.text}" if divisor else "")
    return Piece(f"({text})", value, sparse=any(each.sparse for each in factors))


def aggregate(word, domain, body):
    def value(at):
        values = [body.at(row) for row in domain.rows(at)]
        if word == "sum":
            result = total(values)
            return Value(result.constant, result.terms, result.absent and body.sparse)
        if not values and word != "prod":
            raise Undefined
        return Value({"min": min, "max": max, "prod": math.prod}[word](each.constant for each in values))

    return Piece(f"({word}{{{domain.text}}} {body.text})", value, sparse=body.sparse and word == "sum")


# ---- conditions

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def holds(sign, left, right):
    if 0 < max(abs(left), abs(right)) < 1e-9:
        # Rounding noise against zero: the answer depends on the order of the additions.
        raise Undefined(certain=False)
    return COMPARISONS[sign](*((0, 0) if math.isclose(left, right, rel_tol=1e-9) else (left, right)))


def compared(sides, signs):
    def chain(at):
        return all(
            holds(sign, left.at(at).constant, right.at(at).constant)
            for left, sign, right in zip(sides, signs, sides[1:], strict=False)
        )

    links = [f"{sign} {side.text}" for sign, side in zip(signs, sides[1:], strict=True)]
    return Piece(" ".join([sides[0].text, *links]), chain)


def compared_members(left, sign, right):
    place = (lambda member: member) if left.root.integer else left.root.members.index
    text = f"{left.text} {sign} {right.text}"
    return Piece(text, lambda at: COMPARISONS[sign](place(left.at(at)), place(right.at(at))))


def joined(word, operands):
    decide = all if word == "and" else any
    text = f" {word} ".join(each.text for each in operands)
    return Piece(f"({text})", lambda at: decide(each.at(at) for each in operands))


def negated(operand):
    return Piece(f"not {operand.text}", lambda at: not operand.at(at))


def contained(key, among):
    text = f"{bracketed([each.text for each in key])} in {among.text}"
    return Piece(text, lambda at: tuple(each.at(at) for each in key) in among.at(at))


def included(part, whole):
    def inside(at):
        members = set(part.at(at))
        with avoidable(not members):
            return members <= set(whole.at(at))

    return Piece(f"{part.text} within {whole.text}", inside)


def exists(domain):
    return Piece(f"exists{{{domain.text}}}", lambda at: bool(domain.rows(at)))
