"""ci and cii, which give the confidence interval of a mean, proportion or rate."""

import math

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import formats, names
from metacli.engine.descriptive import counts
from metacli.engine.descriptive.counts import Interval
from metacli.errors import Code, Error
from metacli.render.text import Grid, shortened
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist

TAKES = Takes.IF_IN | Takes.WEIGHT | Takes.EACH_GROUP
NUMBERS = readers.each(readers.real())
METHODS = {
    "exact": "Binomial exact",
    "wald": "Binomial Wald",
    "wilson": "Wilson",
    "agresti": "Agresti–Coull",
    "jeffreys": "Jeffreys",
}


class CiOptions(LevelOption):
    def chosen_level(self, session: Session) -> float:
        return self.level or session.settings.level


class PoissonOption(CiOptions):
    poisson = flag("POISson")


class MeansOptions(PoissonOption):
    exposure = option("EXPosure", varlist)


class ProportionOptions(CiOptions):
    exact = flag("exact", excludes=["wald", "wilson", "agresti", "jeffreys"])
    wald = flag("wald", excludes=["wilson", "agresti", "jeffreys"])
    wilson = flag("wilson", excludes=["agresti", "jeffreys"])
    agresti = flag("Agresti", excludes=["jeffreys"])
    jeffreys = flag("Jeffreys")

    @property
    def method(self) -> str:
        return next((name for name in METHODS if name in self.typed), "exact")


@command("ci MEANs", body=varlist, takes=TAKES, options=MeansOptions, page="ci", uses=Uses.DATA)
def means(call: Call[Varlist], options: MeansOptions) -> Shown:
    is_rate, level = options.poisson or options.exposure, options.chosen_level(call.session)
    selected, found = call.weighted_rows("f" if is_rate else "af"), {}
    exposure = (
        names.numbers(names.single(call.data, options.exposure))
        if options.exposure
        else np.ones(call.data.count)
    )
    for variable in names.expand_or_all(call.data, call.body):
        values = names.numbers(variable) + 0 * exposure
        sample = selected.sample(values)
        if is_rate:
            found[variable.name] = counts.rate(
                selected.sample(exposure + 0 * values).total, sample.total, level
            )
        else:
            found[variable.name] = counts.mean(sample.count, sample.mean, sample.sd, level)
    return _report(call.session, found, level, "Mean", "Poisson exact" if is_rate else "")


@command(
    "ci PROPortions",
    body=varlist,
    takes=TAKES,
    options=ProportionOptions,
    page="ci",
    uses=Uses.DATA,
)
def proportions(call: Call[Varlist], options: ProportionOptions) -> Shown:
    selected, level, found = call.weighted_rows("f"), options.chosen_level(call.session), {}
    for variable in names.expand_or_all(call.data, call.body):
        sample = selected.sample(names.numbers(variable))
        if not np.isin(sample.values, (0, 1)).all():
            raise Error(f"variable {variable.name} is not 0/1", Code.INVALID_DATA)
        found[variable.name] = counts.proportion(sample.count, sample.total, level, options.method)
    return _report(call.session, found, level, "Proportion", METHODS[options.method])


@command("cii MEANs", body=NUMBERS, options=PoissonOption, page="ci")
def immediate_means(call: Call[list[float]], options: PoissonOption) -> Shown:
    level = options.chosen_level(call.session)
    if len(call.body) != (2 if options.poisson else 3):
        raise Error(
            "invalid syntax",
            hint="Type: cii means n mean sd, or cii means exposure events, poisson",
        )
    if options.poisson:
        return _report(
            call.session,
            {"": counts.rate(call.body[0], call.body[1], level)},
            level,
            "Mean",
            "Poisson exact",
        )
    size, mean, sd = call.body
    return _report(call.session, {"": counts.mean(size, mean, sd, level)}, level, "Mean", "")


@command("cii PROPortions", body=NUMBERS, options=ProportionOptions, page="ci")
def immediate_proportions(call: Call[list[float]], options: ProportionOptions) -> Shown:
    if len(call.body) != 2:
        raise Error("invalid syntax", hint="Type: cii proportions n successes")
    (size, successes), level = call.body, options.chosen_level(call.session)
    successes = math.floor(successes * size + 0.5) if 0 < successes < 1 else successes
    found = counts.proportion(size, successes, level, options.method)
    return _report(call.session, {"": found}, level, "Proportion", METHODS[options.method])


def _report(
    session: Session, found: dict[str, Interval], level: float, title: str, method: str
) -> Shown:
    grid = Grid(12, (11, 12, 12, 16, 12))
    size = "Exposure" if method.startswith("Poisson") else "Obs"
    head = grid.text(
        "Variable", f"{size:>11}{title:>12}    Std. err.{f'[{level:g}% conf. interval]':>27}"
    )
    lines = ["", *([method.center(20).rjust(77).rstrip()] if method else []), head, grid.divider()]
    for name, each in found.items():
        numbers = map(formats.general, (each.estimate, each.se, each.lower, each.upper))
        one_sided = method.endswith("exact") and (
            each.lower == 0 or (each.upper == 1 and title != "Mean")
        )
        lines.append(
            grid.row(
                shortened(name, 12), f"{each.size:,.10g}", *numbers, remark="*" if one_sided else ""
            )
        )
        stored = {
            "N": each.size,
            title.lower(): each.estimate,
            "se": each.se,
            "lb": each.lower,
            "ub": each.upper,
        }
        session.r = results({**stored, "level": level})
    if any(line[-1:] == ("*",) for line in lines):
        lines += ["", f"(*) one-sided, {50 + level / 2:g}% confidence interval"]
    return lines
