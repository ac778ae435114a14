"""The commands of `clsc`, a family to a module. A command's docstring is its help, and ends with an example.

`clsc --help` and every press of Tab import them all, so whatever is slow to load is imported where it is used.
"""
