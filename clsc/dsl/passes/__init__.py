"""Passes from one checked model to another, which leave the compiler a model with no uncertainty to speak of."""
