"""metan, and the commands that are built on it: metaprop, metacum and metaninf.

`selection` finds the studies, `inputs` their effects and `models` the ways to pool them. `reviewing` joins
these in a request, and `stored`, `left_behind` and `drawing` pass the result on.
"""
