"""click's commands, held to argparse's rules and wording, on which users' scripts rely.

Left alone, click would take `--json` as the value in `-o --json`, write `-o=FILE` to `=FILE`, take `-1` for an
option, and check only the last value of a repeated option. Completion is exempt, as its lines are unfinished.
"""

import re
import shlex
import sys
from collections.abc import Callable
from itertools import takewhile
from types import SimpleNamespace
from typing import NoReturn

import click

from clsc.commands import shells

HELP = ["-h", "--help"]
_VALUE_WITH_DASH = re.compile(r"-|-\d+|-\d*\.\d+|.* .*", re.DOTALL)


class Options(SimpleNamespace):
    """A command's arguments and options, by name. A repeatable one is a list; `started` is when `main` began."""


class Once(click.Option):
    """An option that is refused when repeated, where any other would let the last value win without a word."""


class Group(click.Group):
    """The `clsc` command itself. Only its help and its version may be asked for before a command."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags = list(takewhile(lambda word: word.startswith("-"), args))
        asked = [flag for flag in flags if flag in (*HELP, "--version")]
        if not (asked or ctx.resilient_parsing):
            if flags == args:
                ctx.fail("the following arguments are required: COMMAND")
            if (name := args[len(flags)]) not in self.commands:
                names = ", ".join(map(repr, self.commands))
                ctx.fail(f"argument COMMAND: invalid choice: {name!r} (choose from {names})")
            if flags:
                ctx.fail(f"unrecognized arguments: {' '.join(flags)}")
        return super().parse_args(ctx, asked or args)


class Command(click.Command):
    """A command of `clsc`, whose function takes `Options` and gives the exit code."""

    def invoke(self, ctx: click.Context) -> object:
        assert self.callback
        given = {name: list(value) if isinstance(value, tuple) else value for name, value in ctx.params.items()}
        return self.callback(Options(**given, started=ctx.obj))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if ctx.resilient_parsing:
            # Bash hands over `c=1:5` as five words, one of which would pass for MODEL.
            return super().parse_args(ctx, shlex.split(re.sub(" ([=:]) ", r"\1", shlex.join(args))))
        words, unknown = self._unambiguous(ctx, args)
        try:
            super().parse_args(ctx, words)
        except click.MissingParameter:
            missing = [_name(each) for each in self.params if each.required and each.name not in ctx.params]
            ctx.fail(f"the following arguments are required: {', '.join(missing)}")
        if unknown:
            ctx.find_root().fail(f"unrecognized arguments: {' '.join(unknown)}")
        return []

    def _unambiguous(self, ctx: click.Context, args: list[str]) -> tuple[list[str], list[str]]:
        """The line as `--flag=value … -- ARGUMENT…`, which click can't misread; and the words with no place in it."""
        known = {flag: each for each in self.get_params(ctx) if isinstance(each, click.Option) for flag in each.opts}
        sizes = [each.nargs for each in self.params if isinstance(each, click.Argument)]
        room = sys.maxsize if -1 in sizes else len(sizes)
        options, arguments, unknown = list[str](), list[str](), list[str]()
        earlier: dict[str | None, click.Option] = {}
        words, ended = iter(shells.unquoted(args, known)), False
        for word in words:
            flag, value = _split(word, known)
            if word == "--" and not ended:
                ended = True
            elif ended or flag is None:
                for each in shells.expanded(word):
                    (arguments if len(arguments) < room else unknown).append(each)
            elif word in HELP:
                return [word], []
            elif option := known.get(flag):
                if value is None and not option.is_flag:
                    value = next(words, None)
                    if value is None or _split(value, known)[0]:
                        _refuse(ctx, option, "expected one argument")
                _check(ctx, option, value, earlier.get(option.name))
                earlier[option.name] = option
                options.append(flag if value is None else f"{option.opts[-1]}={value}")
                # An option ends a list of files, once that has begun.
                room = len(arguments) if len(arguments) >= len(sizes) else room
            else:
                unknown.append(word)
        return [*options, "--", *arguments], unknown


def command(*parameters: click.Parameter) -> Callable[[Callable[[Options], int]], Command]:
    return click.command(cls=Command, params=list(parameters))


def _split(word: str, known: dict[str, click.Option]) -> tuple[str | None, str | None]:
    """A word's flag, known or not, and the value attached to it. A word that is no option has neither."""
    flag, equals, value = word.partition("=")
    if flag in known:
        return flag, value if equals else None
    if word[:2] in known:
        return word[:2], word[2:]
    return word if word.startswith("-") and not _VALUE_WITH_DASH.fullmatch(word) else None, None


def _check(ctx: click.Context, option: click.Option, value: str | None, earlier: click.Option | None) -> None:
    """Refuse a wrong use of an option. `earlier` is the last one given that sets the same thing."""
    if option.is_flag and value is not None:
        _refuse(ctx, option, f"ignored explicit argument {value!r}")
    if earlier and earlier is not option:
        _refuse(ctx, option, f"not allowed with argument {_name(earlier)}")
    if earlier and isinstance(option, Once):
        ctx.fail(f"{_name(option)} can be given only once")
    try:
        option.type(value)
    except click.BadParameter as error:
        kind = {"integer": "int", "float": "float"}.get(option.type.name)
        _refuse(ctx, option, f"invalid {kind} value: {value!r}" if kind else error.message)


def _refuse(ctx: click.Context, option: click.Option, reason: str) -> NoReturn:
    ctx.fail(f"argument {_name(option)}: {reason}")


def _name(parameter: click.Parameter) -> str:
    return "/".join(parameter.opts) if isinstance(parameter, click.Option) else str(parameter.metavar).rstrip(".")
