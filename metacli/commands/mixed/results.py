"""What the multilevel and multivariate fits store and print alike."""

from collections.abc import Iterable, Iterator

from metacli.analysis.fits.mixed import MixedEstimates
from metacli.commands.estimation import reporting, vce
from metacli.commands.estimation.fitted import test_results
from metacli.commands.mixed.options import ReportOptions
from metacli.data.expressions.scope import Stored
from metacli.render import mixed as render
from metacli.render.coefficients import CoefficientTable, design_labels, plain_labels
from metacli.render.regression import homogeneity_line
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session


def stored(estimates: MixedEstimates) -> dict[str, Stored]:
    """The entries of e() that all these commands have."""
    fit, blocks, names, q = (
        estimates.fit,
        estimates.blocks,
        estimates.names,
        estimates.fit.homogeneity,
    )
    sds = sum(int(block.component.is_sd.sum()) for block in blocks)
    return results(
        {
            "N": len(fit.problem.y),
            "k": len(names),
            "k_f": estimates.fixed_count,
            "k_r": len(names) - estimates.fixed_count,
            "k_rs": sds,
            "k_rc": len(names) - estimates.fixed_count - sds,
            "rank": fit.parameter_count,
            "ic": len(fit.heights) - 1 if fit.heights else None,
            "converged": fit.converged if fit.heights else None,
            **test_results(estimates.model_test),
            "Q_M": q.statistic,
            "df_Q_M": q.df,
            "p_Q_M": q.p,
            "ll": estimates.likelihood.value if estimates.likelihood else None,
            "level": estimates.level,
            "chi2type": "Wald",
            "indepvars": " ".join(name for name in estimates.design.names if name != "_cons"),
            "redim": " ".join(str(len(block.effects)) for block in blocks),
            "vartypes": " ".join(block.structure for block in blocks),
            "properties": "b V",
            **reporting.b_and_v(estimates.coefficients, names),
        }
    )


def report(
    session: Session, estimates: MixedEstimates, options: ReportOptions, header: Iterable[Line]
) -> Iterator[Line]:
    intervals = reporting.store_table(session, estimates, options)
    style = options.style(session)
    multivariate = estimates.is_multivariate

    def lines() -> Iterator[Line]:
        if not options.noheader:
            yield from ("", *header)
        if not options.nofetable:
            named = multivariate or options.estmetric
            labels = [
                label
                for each in estimates.equations
                for label in design_labels(each.design, style, each.name, named=named)
            ]
            if options.estmetric:
                others = slice(len(labels), None)
                labels += plain_labels(estimates.names[others], intervals.estimate[others])
            corner = "" if multivariate else estimates.equations[0].name
            se_title = str(estimates.e.get("vcetype", ""))
            table = CoefficientTable(
                labels, intervals[: len(labels)], style, corner, se_title=se_title
            )
            yield from ("", *vce.banner(estimates, table.grid.width), *table.lines())
        if not options.nohomtest:
            yield homogeneity_line("Test of homogeneity", "Q_M", estimates.fit.homogeneity)
        if estimates.blocks and not options.noretable and not options.estmetric:
            yield from parameter_table(estimates, variance=options.variance)

    return lines()


def parameter_table(estimates: MixedEstimates, *, variance: bool) -> Iterator[Line]:
    blocks = [
        (block.heading, [row for row, _ in block.rows(variance=variance)])
        for block in estimates.blocks
    ]
    return render.parameter_table(blocks, multivariate=estimates.is_multivariate)
