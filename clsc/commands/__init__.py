"""The commands of `clsc`, a family to a module. Each `register` adds its own to the parser."""
