"""What editors need: a language server on the compiler's own checker, and a Pygments lexer. Nothing here is public."""
