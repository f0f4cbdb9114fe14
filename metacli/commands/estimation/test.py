"""test, testparm and lincom."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation import bayesian, linear
from metacli.commands.estimation.fitted import test_results
from metacli.commands.estimation.reporting import EformOptions, TableOptions, table_matrix
from metacli.commands.registry import Shown, command
from metacli.data import coefficient_names, terms
from metacli.data.dataset import Dataset, Variable
from metacli.data.matrix import Matrix
from metacli.engine.inference.multiplicity import adjusted_p
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.errors import Code, Error
from metacli.render import hypotheses as render
from metacli.render.coefficients import CoefficientTable, Label, status_of
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.postestimation import Equality, Hypothesis
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import some_of


class DfOption(Options):
    df = option("df", readers.real(above=0))

    def coefficients(self, estimates: Estimates) -> Coefficients:
        bayesian.refuse_options([estimates], self, "df", "sformat")
        own = estimates.coefficients
        return replace(own, reference=FixedReference(self.df)) if self.df else own


class JointOptions(DfOption):
    mtest = option(
        "Mtest",
        readers.one_of("adjustment", "Bonferroni", "Holm", "Sidak", "NOADJust"),
        bare="noadjust",
    )


class TestOptions(JointOptions):
    accumulate = flag("Accumulate")
    notest = flag("NOTest")
    constant = flag("CONStant")


@command("TEst", body=linear.read_hypotheses, options=TestOptions)
def test(call: Call[list[Hypothesis]], options: TestOptions) -> Shown:
    session, estimates = call.session, call.session.last_estimates()
    bayesian.refuse(estimates, "test")
    rows = [
        row
        for each in call.body
        for row in linear.constraints(session, estimates, each, constant=options.constant)
    ]
    if (
        (options.accumulate or not call.body)
        and session.constraints
        and session.constraints[0] is estimates
    ):
        rows = [*session.constraints[1], *rows]
    if not rows:
        raise Error("nothing to test", Code.REQUIRED, hint="Name coefficients, as in: test x1 x2")
    session.constraints = estimates, np.array(rows)
    return None if options.notest else _linear_test(session, estimates, np.array(rows), options)


class TestparmOptions(DfOption):
    equal = flag("equal")
    equation = option("EQuation", readers.text)


@command("testparm", body=varlist, options=TestparmOptions, page="test")
def testparm(call: Call[Varlist], options: TestparmOptions) -> Shown:
    session, estimates = call.session, call.session.last_estimates()
    bayesian.refuse(estimates, "testparm")
    indices = _matching(estimates, call.body)
    if options.equation:
        own = linear.equations_of(estimates)[linear.equation_named(estimates, options.equation)]
        indices = [index for index in indices if index in own]
    indices = [index for index in indices if estimates.coefficients.root[index].any()]
    if len(indices) < 1 + options.equal:
        hint = "Write the terms as in the model; a factor needs its i."
        raise Error(
            f"too few estimated coefficients match: {len(indices)}", Code.NOT_FOUND, hint=hint
        )
    rows = np.eye(len(estimates.names) + 1)[indices]
    session.constraints = estimates, rows[1:] - rows[0] if options.equal else rows
    return _linear_test(session, estimates, session.constraints[1], options)


LINCOM_RESULTS = {
    "estimate": "b",
    "se": "se",
    "z": "z",
    "t": "t",
    "p": "pvalue",
    "lb": "ll",
    "ub": "ul",
    "p_positive": "p_positive",
}
"""The names in r() of those rows of r(table) that a fit has."""


class LincomOptions(TableOptions, EformOptions, DfOption):
    pass


@command("lincom", body=linear.read_hypotheses, options=LincomOptions, page="test")
def lincom(call: Call[list[Hypothesis]], options: LincomOptions) -> Shown:
    session, estimates = call.session, call.session.last_estimates()
    if len(call.body) != 1 or not isinstance(call.body[0], Equality) or len(call.body[0].sides) > 1:
        raise Error(
            "lincom takes one expression, without an equals sign", hint="As in: lincom _cons + 10*x"
        )
    options.refuse(["coeflegend"], "not allowed")
    row = linear.combination(session, estimates, call.body[0].sides[0])
    if not np.isfinite(row).all():
        raise Error("the expression holds a missing value, or divides by 0", Code.INVALID_REQUEST)
    coefficients = options.coefficients(estimates)
    derived = coefficients.transformed(
        coefficients.combined(row[None, :-1]) + row[-1], row[None, :-1]
    )
    found = derived.intervals(options.level or estimates.level)
    stored = table_matrix(found, ["(1)"], exponentiated=options.exponentiated)
    rows = dict(zip(stored.rows, stored.values[:, 0].tolist(), strict=True))
    session.r = results(
        {name: rows.get(row) for name, row in LINCOM_RESULTS.items()}
        | {"df": rows["df"] if "t" in rows else None, "level": found.level}
    )
    corner = str(estimates.e.get("depvar", ""))
    table = CoefficientTable(
        [Label("(1)", status=status_of(found.estimate[0]))],
        found,
        options.style(session),
        corner,
        options.title("Coefficient", estimates),
        exponentiated=options.exponentiated,
    )
    return [
        *render.constraint_lines([render.constraint_text(estimates.names, row[:-1], -row[-1])]),
        "",
        *table.lines(),
    ]


def joint_test(
    session: Session,
    coefficients: Coefficients,
    rows: Floats,
    distances: Floats,
    texts: Sequence[str],
    method: str | None,
) -> list[Line]:
    """Test that all the distances are 0, store the result, and return its lines."""
    kept, joint = coefficients.testable(rows), coefficients.wald(rows, distances)
    if len(unknown := np.flatnonzero(coefficients.needs_missing(rows)) + 1):
        session.output.warn(
            f"warning: the test leaves out what is not estimable: constraint {some_of(unknown.tolist())}"
        )
    stored = results({**test_results(joint, "df"), "drop": not kept.all()})
    stored |= {
        f"dropped_{number}": index + 1.0 for number, index in enumerate(np.flatnonzero(~kept), 1)
    }
    lines = list(render.constraint_lines(texts, kept))
    if method is None:
        lines += render.test_lines(joint)
    else:
        tests = [coefficients.wald(rows[[i]], distances[[i]]) for i in range(len(rows))]
        p = np.array([each.p for each in tests])
        adjusted = adjusted_p(p, method, int((~np.isnan(p)).sum()))
        table = np.column_stack([[[each.statistic, each.df] for each in tests], p, adjusted])
        stored |= {
            "mtest": Matrix.of(
                table, columns=["F" if joint.is_f else "chi2", "df", "p", "adjusted_p"]
            ),
            "mtmethod": method,
        }
        lines += render.separate_tests(tests, adjusted, joint, method)
    session.r = stored
    return lines


def _linear_test(
    session: Session, estimates: Estimates, rows: Floats, options: DfOption
) -> list[Line]:
    coefficients = options.coefficients(estimates)
    texts = [render.constraint_text(estimates.names, row[:-1], -row[-1]) for row in rows]
    method = options.mtest if isinstance(options, JointOptions) else None
    distances = coefficients.combined(rows[:, :-1]) + rows[:, -1]
    return joint_test(session, coefficients, rows[:, :-1], distances, texts, method)


def _matching(estimates: Estimates, typed: Varlist) -> list[int]:
    """The coefficients of these terms. Names are sought among the model's, whatever is in memory."""
    parts = [coefficient_names.parts(coefficient_names.split(name)[1]) for name in estimates.names]
    variables = dict.fromkeys(name for each in parts for name, _ in each if name != "_cons")
    model = replace(Dataset.of(Variable.of(name, np.empty(0)) for name in variables), any_case=True)
    wanted = terms.resolve(model, typed)

    def belongs(own: tuple[coefficient_names.Part, ...], term: terms.Term) -> bool:
        ordered = sorted(term, key=lambda component: (component.name, component.factor))
        return len(own) == len(term) and all(
            name == c.name
            and (level is not None) == c.factor
            and (not c.levels or level in c.levels)
            for (name, level), c in zip(own, ordered, strict=True)
        )

    return [index for index, own in enumerate(parts) if any(belongs(own, term) for term in wanted)]
