"""estat heterogeneity after the multilevel and multivariate commands."""

from metacli.analysis.fits.multilevel import MultilevelEstimates
from metacli.analysis.fits.multivariate import MultivariateEstimates
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.mixed.estat import PAGE, LevelChoice, with_random_effects
from metacli.commands.registry import Shown, command
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.between_study.heterogeneity import cochran_h2, i2_from_h2
from metacli.engine.mixed import multivariate
from metacli.errors import Error
from metacli.render import mixed as render
from metacli.render.text import Line
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed

I2 = "I2 (%)"
EVERY_OUTCOME: Varlist = ()


@command("estat HETerogeneity", options=LevelChoice, after=(MultilevelEstimates,), page=PAGE)
def after_multilevel(call: Call[None], options: LevelChoice) -> Shown:
    estimates = last(call.session, MultilevelEstimates)
    levels = options.levels(estimates)
    cochran = i2_from_h2(cochran_h2(estimates.fit.homogeneity))
    stored: dict[str, Stored] = {"I2_Q": cochran}
    lines = list(render.heterogeneity("Cochran", [("Joint", [(I2, cochran)])]))
    if all(block.is_intercept for block in estimates.blocks):
        shares = estimates.model.higgins_thompson_i2()
        rows = [(estimates.blocks[level].name, shares[level]) for level in levels]
        if len(shares) > 1 and options.relevel is None:
            rows.append(("Total", shares.sum()))
        stored["I2_HT"] = Matrix.of(
            [value for _, value in rows], ["I2"], [name for name, _ in rows]
        )
        lines += render.heterogeneity(
            "Higgins–Thompson", [(name, [(I2, value)]) for name, value in rows]
        )
    else:
        options.refuse(
            ["relevel"], "not allowed: with random slopes there is no Higgins–Thompson I2"
        )
    call.session.r = stored
    return lines


class StatisticOptions(Options):
    cochran = flag("COCHran")
    jwriley = option("JWRiley", varlist, bare=EVERY_OUTCOME)
    white = flag("white")
    all = flag("all")


@command("estat HETerogeneity", options=StatisticOptions, after=(MultivariateEstimates,), page=PAGE)
def after_multivariate(call: Call[None], options: StatisticOptions) -> Shown:
    estimates = last(call.session, MultivariateEstimates)
    with_random_effects(estimates)
    depvars, usual = estimates.blocks[0].effects, options.all or not options.typed
    stored: dict[str, Stored] = {}
    lines: list[Line] = []
    if options.cochran or usual:
        h2 = cochran_h2(estimates.fit.homogeneity)
        stored |= {"I2_Q": i2_from_h2(h2), "H2": h2}
        lines += render.heterogeneity("Cochran", [("Joint", [(I2, i2_from_h2(h2)), ("H2", h2)])])
    if options.jwriley is not None or usual:
        subsets = _subsets(estimates, options)
        r = [
            multivariate.jackson_white_riley_r(estimates.studies, estimates.fit, s)
            for _, s in subsets
        ]
        i2, titles = [i2_from_h2(value**2) for value in r], [title for title, _ in subsets]
        stored |= {"R": Matrix.of(r, ["R"], titles), "I2_JWR": Matrix.of(i2, ["I2"], titles)}
        blocks = [(title, [(I2, a), ("R", b)]) for title, a, b in zip(titles, i2, r, strict=True)]
        lines += render.heterogeneity("Jackson–White–Riley", blocks)
    if options.white or options.all:
        tau2 = estimates.fit.components[0].covariance.diagonal()
        white = multivariate.white_i2(estimates.studies.vectors, tau2)
        stored["I2_W"] = Matrix.of(white, ["I2"], depvars)
        lines += render.heterogeneity(
            "White", [(name, [(I2, value)]) for name, value in zip(depvars, white, strict=True)]
        )
    call.session.r = stored
    return lines


def _subsets(
    estimates: MultivariateEstimates, options: StatisticOptions
) -> list[tuple[str, list[int]]]:
    depvars = estimates.blocks[0].effects
    if not options.jwriley:
        return [
            *((name, [i]) for i, name in enumerate(depvars)),
            ("Joint", list(range(len(depvars)))),
        ]
    outcomes = Dataset.of(Variable.of(name, estimates.studies.effects[:0, 0]) for name in depvars)
    try:
        chosen = list(
            dict.fromkeys(variable.name for variable in names.expand(outcomes, options.jwriley))
        )
    except Error as error:
        error.hint = f"The outcomes of the model are {listed(depvars)}."
        raise
    return [(" ".join(chosen), [depvars.index(name) for name in chosen])]
