"""The binders that uncertainty adds to a domain: the outcomes, and the uncertainty sets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from clsc.authoring.domains import WrittenBinder, WrittenDomain, binders_of
from clsc.authoring.notation import Notation, name_node, substituted, typeset
from clsc.dsl.parsing.syntax import Syntax


def outcome_letters(notation: Notation) -> dict[str, str]:
    """Each index of the `outcome` statement, with the name that it is printed by: its own, unless that is in use."""
    if not notation.outcome_letters:
        # In a subscript, ω can hardly be told from w.
        wishes = "σνκ" if notation.is_written("w") else "ωσνκ"
        for binder in _written(notation):
            for index in binder.binds:
                foreign = not binder.key[1:] and notation.names.set_of(index) and not binder.implied
                taken = foreign or notation.reach.is_rebound(index)
                notation.outcome_letters[index] = notation.free_symbol(f"index {index}", wishes) if taken else index
    return notation.outcome_letters


def _written(notation: Notation) -> list[WrittenBinder]:
    (statement,) = notation.of_kind("outcome")
    return binders_of(notation, statement[0].children, frozenset())


def with_letters(syntax: Syntax, letters: Mapping[str, str]) -> Syntax:
    """A part of the `outcome` statement, with other names for its indices."""
    return substituted(syntax, {index: name_node(letter, syntax) for index, letter in letters.items()})


def outcomes(notation: Notation, bound: frozenset[str] = frozenset()) -> WrittenDomain:
    """The outcomes. Inside an equation that has them bound already, their indices are primed."""
    letters: dict[str, str] = {}
    for index, usual in outcome_letters(notation).items():
        letter = usual
        while letter in bound or letter in letters.values() or (letter != usual and notation.is_written(letter)):
            letter += "'"
        letters[index] = letter
    binders = [
        WrittenBinder([with_letters(item, letters) for item in each.key], each.among, [], implied=True)
        for each in _written(notation)
    ]
    return WrittenDomain(binders, None, outcome=tuple(letters.values()))


def in_each_outcome(notation: Notation, domain: WrittenDomain) -> WrittenDomain:
    if domain.outcome:
        return domain
    added = outcomes(notation)
    return replace(domain, binders=[*domain.binders, *added.binders], outcome=added.outcome)


def move_symbols(notation: Notation, place: int) -> tuple[str, str]:
    """For one `uncertain` statement: the vector of its moves as shares of their amounts, and its uncertainty set."""
    number = f"^{{({place + 1})}}" if notation.model.uncertain[1:] else ""
    return notation.symbols.of(notation.free_symbol("move", "ζξη")) + number, r"\mathcal{U}" + number


def moves(notation: Notation, places: Sequence[int]) -> WrittenDomain:
    """The moves that these `uncertain` statements allow."""
    statements, binders = notation.of_kind("uncertain"), []
    for place in places:
        vector, among = (typeset(each, statements[place]) for each in move_symbols(notation, place))
        binders.append(WrittenBinder([vector], among, [], implied=True))
    return WrittenDomain(binders, None, moving=True)


def widened(notation: Notation, domain: WrittenDomain, *parts: Syntax) -> WrittenDomain:
    """The domain of an equation that is made of these parts, and holds in every outcome or for every move."""
    if notation.reach.varies(*parts):
        return in_each_outcome(notation, domain)
    if places := notation.reach.movers(*parts):
        return replace(domain, binders=[*domain.binders, *moves(notation, places).binders], moving=True)
    return domain
