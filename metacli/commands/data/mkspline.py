"""mkspline, which makes the variables of a spline."""

import numpy as np

from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, names
from metacli.data.matrix import Matrix
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.univariate import splines
from metacli.errors import Code, Error
from metacli.render import matrices
from metacli.session.results import results
from metacli.syntax import readers, shape
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

USAGE = "Type: mkspline new1 # new2 = old; or mkspline stub # = old; or mkspline stub = old, cubic"


class SplineOptions(Options):
    cubic = flag("cubic", excludes=["marginal", "pctile"])
    nknots = option("NKnots", readers.integer(least=3, most=7), needs=["cubic"])
    knots = option("Knots", numlist, needs=["cubic"])
    marginal = flag("Marginal")
    pctile = flag("Pctile")
    displayknots = flag("DIsplayknots")


@command("mkspline", body=readers.verbatim, takes=Takes.IF_IN, options=SplineOptions)
def mkspline(call: Call[Span], options: SplineOptions) -> Shown:
    data, rows, body = call.data, call.rows(), call.body
    if "=" not in body.text:
        raise Error("invalid syntax", hint=USAGE)
    equals = body.start + body.text.index("=")
    words, source = (
        shape.pieces(body.between(body.start, equals)),
        names.single(data, varlist(body.between(equals + 1))),
    )
    x = names.numbers(source)[rows]
    if np.isnan(x).all():
        raise Error("no observations", Code.NO_OBSERVATIONS)
    made, knots = _plan(words, x[~np.isnan(x)], options)
    if not (np.diff(knots) > 0).all() or np.isnan(knots).any():
        shown = " ".join(map(formats.general, knots))
        raise Error(
            f"the knots must rise, and are {shown}",
            Code.INVALID_REQUEST,
            hint="With few values, ask for fewer knots or name them.",
        )
    with np.errstate(over="ignore", invalid="ignore"):
        columns = (
            splines.restricted_cubic(x, knots)
            if options.cubic
            else splines.linear(x, knots, marginal=options.marginal)
        )
    for name, values in zip(made, columns, strict=True):
        variable = new_variable(
            data,
            names.check_new(data, name),
            rows,
            values,
            "double",
            f"Spline term of {source.name}",
        )
        data = data.with_variables(variable)
    table = Matrix.of(knots, [source.name], [f"knot{number + 1}" for number in range(len(knots))])
    call.session.data, call.session.r = data, results({"N_knots": len(knots), "knots": table})
    if not options.displayknots:
        return None
    return matrices.ruled(
        table, formats.parse("%9.0g"), call.session.settings.line_size, half=False
    )


def _plan(words: list[Span], x: Floats, options: SplineOptions) -> tuple[list[Span], Floats]:
    """The new names, and the knots."""
    if options.cubic and len(words) == 1:
        knots = (
            splines.usual_knots(x, options.nknots or 5)
            if options.knots is None
            else np.array(options.knots)
        )
        if len(knots) < 3 or len(knots) != (options.nknots or len(knots)):
            options.refuse(["knots"], "needs at least 3 knots, and as many as nknots() says")
        count = len(knots) - 1
    elif not options.cubic and len(words) == 2:
        count = readers.integer(least=2, most=100)(words[1])
        shares = np.arange(1, count) / count
        percentiles = np.array([Sample.of(x).percentile(100 * share) for share in shares])
        knots = percentiles if options.pctile else x.min() + shares * np.ptp(x)
    elif not options.cubic and len(words) > 1 and len(words) % 2:
        options.refuse(["pctile"], "not allowed with knots that are named")
        return words[::2], np.array(list(map(readers.real(), words[1::2])))
    else:
        raise Error("invalid syntax", hint=USAGE)
    return [Span(f"{words[0]}{number + 1}", words[0].start) for number in range(count)], knots
