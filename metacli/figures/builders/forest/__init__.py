"""Forest plots, built from rows, columns and lines of statistics that any command can supply.

A command lists the `rows` and chooses the `columns`, and `plot` makes a table of the two.
For the result of `analyse()`, `meta_analysis` lists the rows and `statistics` words the lines.
"""
