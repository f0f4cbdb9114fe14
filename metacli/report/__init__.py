"""The report of meta report: what each analysis says of its methods and results, and its R code.

An analysis supplies a `Section` (`model.py`): `pooled/` that of the declared studies, and a module
of `fits/` or `bias/` that of each kind of fit or check. `layout.py` makes one document of them.
"""
