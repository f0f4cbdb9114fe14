"""nlcom, testnl and predictnl: nonlinear functions of the coefficients, by the delta method."""

from collections.abc import Sequence

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.postestimation.responses import Point
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation import bayesian, predictions, reporting, responses
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.estimation.reporting import EformOptions, LevelOption, TableOptions
from metacli.commands.estimation.test import DfOption, JointOptions, joint_test
from metacli.commands.registry import Shown, Takes, command
from metacli.data import storage
from metacli.data.design import NO_SHARES
from metacli.errors import Code, Error
from metacli.render.coefficients import CoefficientTable, plain_labels
from metacli.render.text import Line, Result
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.expression import Assignment, Node, assignment, equalities, expression
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span


def named_expressions(span: Span) -> dict[str, Span]:
    """`[name:] exp`, or several of those in parentheses."""
    pieces = shape.pieces(span)
    several = bool(pieces) and all(piece.text.startswith("(") for piece in pieces)
    found: dict[str, Span] = {}
    for number, text in enumerate([piece.inner() for piece in pieces] if several else [span], 1):
        name, rest = shape.head(text)
        named = rest.text.startswith(":")
        label = readers.name(name) if named else f"_nl_{number}"
        if label in found:
            raise Error(f"{label} is used twice", Code.ALREADY_DEFINED, place=name.place)
        found[label] = rest.between(rest.start + 1) if named else text
    return found


class NlcomOptions(TableOptions, EformOptions, DfOption):
    post = flag("post")
    noheader = flag("NOHEADer")


@command("nlcom", body=named_expressions, options=NlcomOptions)
def nlcom(call: Call[dict[str, Span]], options: NlcomOptions) -> Shown:
    session, estimates, names = call.session, call.session.last_estimates(), list(call.body)
    bayesian.refuse(estimates, "nlcom", bayesian.NOT_LINEAR)
    values, jacobian = _evaluated(session, [expression(text) for text in call.body.values()])
    derived = options.coefficients(estimates).transformed(values, jacobian)
    intervals = derived.intervals(options.level or estimates.level)
    reporting.store_derived(
        session,
        "nlcom",
        names,
        derived,
        intervals,
        post=options.post,
        exponentiated=options.exponentiated,
    )
    legend: list[Line] = [
        "",
        *((f"{name:>12}: ", Result(text.text)) for name, text in call.body.items()),
    ]
    table = CoefficientTable(
        plain_labels(names, derived.values),
        intervals,
        options.style(session),
        str(estimates.e.get("depvar", "")),
        options.title("Coefficient"),
        exponentiated=options.exponentiated,
    )
    return [*legend * (not options.noheader), "", *table.lines()]


@command("testnl", body=readers.verbatim, options=JointOptions, page="nlcom")
def testnl(call: Call[Span], options: JointOptions) -> Shown:
    session, chains = call.session, equalities(call.body)
    bayesian.refuse(session.last_estimates(), "testnl")
    coefficients = options.coefficients(session.last_estimates())
    typed = [piece.inner() for piece in shape.pieces(call.body)] if len(chains) > 1 else [call.body]
    rows, distances, texts = [], [], []
    for sides, text in zip(chains, typed, strict=True):
        values, jacobian = _evaluated(session, sides)
        # The same inestimable coefficient on both sides must not cancel.
        unknown = np.abs(jacobian[0]) + np.abs(jacobian[1:])
        rows += list(np.where(coefficients.is_missing, unknown, jacobian[0] - jacobian[1:]))
        distances += list(values[0] - values[1:])
        texts += [text.text] * (len(sides) - 1)
    return joint_test(
        session, coefficients, np.array(rows), np.array(distances), texts, options.mtest
    )


class PredictnlOptions(LevelOption, DfOption):
    se = option("se", NewNames.read)
    variance = option("VARiance", NewNames.read)
    wald = option("Wald", NewNames.read)
    p = option("p", NewNames.read)
    ci = option("ci", NewNames.read)


@command("predictnl", body=assignment, takes=Takes.IF_IN, options=PredictnlOptions, page="nlcom")
def predictnl(call: Call[Assignment], options: PredictnlOptions) -> Shown:
    session, rows, estimates = call.session, call.rows(), last(call.session, Estimates)
    bayesian.refuse(estimates, "predictnl", bayesian.NOT_LINEAR)
    kind = storage.named(call.body.storage) if call.body.storage else None
    if kind and storage.is_string(kind):
        raise Error("type mismatch: a prediction is a number", Code.TYPE_MISMATCH)
    values, jacobian = responses.expression_response(session, call.body.value)(
        Point(call.data, rows, NO_SHARES)
    )
    asked = responses.predictions_in(estimates, call.body.value).values()
    session.output.tell(
        cautions.of_predictions([each.equation.design for each in asked], call.data, rows)
    )
    found = options.coefficients(estimates).derived_intervals(
        options.level or estimates.level, values, jacobian
    )
    lines = predictions.store(
        session, NewNames(kind, (call.body.name,)), rows, [("Prediction", values)]
    )
    for target, columns in (
        (options.se, [("Standard error", found.se)]),
        (options.variance, [("Variance", found.se**2)]),
        (options.wald, [("Wald statistic", found.statistic**2)]),
        (options.p, [("p-value", found.p)]),
        (
            options.ci,
            [
                (f"{found.level:g}% lower limit", found.lower),
                (f"{found.level:g}% upper limit", found.upper),
            ],
        ),
    ):
        if target:
            predictions.store(session, target, rows, columns, kind)
    return lines


def _evaluated(session: Session, nodes: Sequence[Node]) -> tuple[Floats, Floats]:
    found = [
        responses.expression_response(session, node)(responses.first_row(session)) for node in nodes
    ]
    values, jacobian = (np.concatenate(part) for part in zip(*found, strict=True))
    estimable = ~session.last_estimates().coefficients.needs_missing(jacobian)
    if not np.isfinite(jacobian[estimable]).all() or not np.isfinite(values[estimable]).all():
        raise Error(
            "the expression is missing at, or right beside, the estimates", Code.INVALID_REQUEST
        )
    if not any(
        leaf.kind in ("coefficient", "prediction") for node in nodes for leaf in node.walk()
    ):
        raise Error(
            "the expression does not contain a coefficient", hint="Write coefficients as _b[name]."
        )
    return values, jacobian
