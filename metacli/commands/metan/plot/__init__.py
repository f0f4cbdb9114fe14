"""metan's forest plot, which is always drawn from a results set: data with a row for each row of the plot.

`results_set` makes one from a review. `sheet` reads one, whether or not the user has edited it, and
`drawing` turns that into a graph. So `forestplot, useopts` draws just what metan drew.
"""
