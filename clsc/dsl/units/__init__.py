"""Units of measure: the words that they are made of, their algebra, and conversion by Pint."""
