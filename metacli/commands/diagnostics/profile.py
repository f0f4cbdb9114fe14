"""estat profile."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.glmm import GlmmEstimates
from metacli.analysis.fits.mixed import MixedEstimates
from metacli.analysis.fits.regression import RegressEstimates
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.axes import ChartOptions
from metacli.commands.graphs.options.panels import GridOptions
from metacli.commands.registry import Kind, command
from metacli.data.matrix import Matrix
from metacli.engine.between_study.estimators import Estimator
from metacli.engine.diagnostics import profile
from metacli.engine.diagnostics.profile import Profile
from metacli.errors import Code, Error
from metacli.figures.builders.diagnostics import profile_chart
from metacli.figures.model import Chart, Graph, Text
from metacli.figures.tags import tagged
from metacli.render import diagnostics as render
from metacli.render.mixed import likelihood_name
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import option, switch


class ProfileOptions(ChartOptions, LevelOption):
    n = option("n", readers.integer(least=5, most=1_000), default=30)
    graph = switch("graph")


@command(
    "estat PROFile",
    options=ProfileOptions,
    after=(RegressEstimates, MixedEstimates, GlmmEstimates),
    page="diagnostics",
    kind=Kind.DRAWING,
)
def estat_profile(call: Call[None], options: ProfileOptions) -> None:
    session = call.session
    level = options.level or session.last_estimates().level
    is_mixed = isinstance(session.estimates, MixedEstimates)
    of_one = _tau2_of_counts if isinstance(session.estimates, GlmmEstimates) else _tau2
    found, restricted = (_components if is_mixed else of_one)(session, level, options.n)
    table = np.array([[each.estimate, each.lower, each.upper] for each in found.values()])
    first = (
        dict(zip(("tau2", "tau2_lb", "tau2_ub"), table[0], strict=True)) if len(table) == 1 else {}
    )
    columns = ["variance", "ll", "ul", "sd", "sd_ll", "sd_ul"]
    session.r = results(
        {
            **first,
            "level": level,
            "table": Matrix.of(np.hstack([table, table**0.5]), list(found), columns),
        }
    )
    lines = render.profiles(found, level, likelihood_name(restricted))
    if options.graph is False:
        options.refuse(ChartOptions.declared(), "has no graph to apply to")
        return session.output.show(lines)
    panels = [
        Graph(options.chart(_chart(name, each, level, restricted))) for name, each in found.items()
    ]
    graph = (
        GridOptions().grid(panels, common_x=False, common_y=False) if len(panels) > 1 else panels[0]
    )
    publishing.publish(
        session, replace(graph, title=Text.literal("Profile likelihood")), options, above=lines
    )


def _tau2(session: Session, level: float, points: int) -> tuple[dict[str, Profile], bool]:
    estimates = last(session, RegressEstimates)
    model = estimates.fit.model
    if model.estimator is None:
        raise Error("a fixed-effects model has no tau2 to profile", Code.WRONG_ESTIMATES)
    estimator = Estimator.ML if model.estimator is Estimator.ML else Estimator.REML
    if not (model.estimator.has_likelihood and model.estimates_tau2):
        session.output.note(
            f"note: {estimates.method} maximises no likelihood; the estimate shown is that of {estimator.name}"
        )
    return {
        "tau2": profile.of_tau2(estimates.fit.fits.studies, estimator, level, points)
    }, estimator is Estimator.REML


def _tau2_of_counts(session: Session, level: float, points: int) -> tuple[dict[str, Profile], bool]:
    fit = last(session, GlmmEstimates).fit
    if fit.tau2 is None or not fit.converged:
        message = "estat profile needs a tau2 that was estimated to convergence"
        raise Error(message, Code.WRONG_ESTIMATES)
    return {"tau2": profile.of_counts(fit, level, points)}, False


def _components(session: Session, level: float, points: int) -> tuple[dict[str, Profile], bool]:
    estimates = last(session, MixedEstimates)
    wanted = {
        (f"{block.level}:" if block.level else "") + block.label(parameter.cells, variance=True): (
            i,
            j,
        )
        for i, block in enumerate(estimates.blocks)
        for j, parameter in enumerate(block.component.structure.parameters)
        if parameter.is_sd and parameter.fixed is None
    }
    if not wanted or not estimates.fit.heights or not estimates.fit.converged:
        raise Error(
            "estat profile needs variances that were estimated by REML or ML, to convergence",
            Code.WRONG_ESTIMATES,
        )
    assert estimates.likelihood is not None
    shift, found = estimates.likelihood.value - estimates.fit.evaluation.log_likelihood, {}
    with session.output.progress("Profiling") as progress:
        for name, place in wanted.items():
            each = profile.of_component(estimates.fit, *place, level, points)
            found[name] = replace(
                each, height=each.height + shift, cut=each.cut + shift, heights=each.heights + shift
            )
            progress(len(found) / len(wanted))
    return found, estimates.fit.problem.restricted


def _chart(name: str, found: Profile, level: float, restricted: bool) -> Chart:
    title = tagged("{&tau}{sup:2}") if name == "tau2" else Text.literal(name.replace(":", ": "))
    return profile_chart(found, level, title, likelihood_name(restricted))
