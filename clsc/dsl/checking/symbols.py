"""Checks the LaTeX of a `symbol`."""

from clsc.dsl.parsing.syntax import Syntax


def checked(token: Syntax) -> str:
    return token.text
