"""Commands of the language itself: macros, prefixes, control flow and stored results."""
