"""The options of metareg, and the model that they ask for."""

from collections.abc import Sequence
from dataclasses import replace

from metacli import limits
from metacli.analysis import models
from metacli.analysis.fits.regression import RegressionRequest
from metacli.analysis.models import Choice, ModelKind
from metacli.commands.estimation.effect_variables import EffectSample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.metan.chart_options import StudyChartOptions
from metacli.data.terms import Term
from metacli.engine.between_study.scoring import Control
from metacli.engine.univariate.model import Adjustment
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

METHODS = {
    "reml": models.REML,
    "mm": models.DERSIMONIAN_LAIRD,
    "eb": models.EMPIRICAL_BAYES,
    "ml": models.ML,
}


def _sets_of_covariates(span: Span) -> list[Varlist]:
    """Lists of variables, with | between them."""
    sets, start = [], span.start
    for text in span.text.split("|"):
        if not text.strip():
            raise Error("each set needs at least one covariate", place=span.place)
        sets.append(varlist(span.between(start, start + len(text))))
        start += len(text) + 1
    return sets


class PermuteOptions(Options):
    univariable = flag("Univariable")
    detail = flag("Detail")
    joint = option("Joint", _sets_of_covariates)


class ReportOptions(LevelOption):
    eform = flag("EForm")
    tau2test = flag("TAU2test")
    graph = flag("Graph")
    randomsize = flag("RANDomsize", needs=["graph"])


class ReplayOptions(ReportOptions, StudyChartOptions):
    pass


class FitOptions(ReportOptions):
    wsse = option("wsse", varlist, excludes=["wsvar"])
    wsvar = option("WSVar", varlist)
    reml = flag("reml", excludes=["mm", "eb", "bsest"])
    mm = flag("mm", excludes=["eb", "bsest"])
    eb = flag("eb", excludes=["bsest"])
    bsest = option("BSest", readers.one_of("method", *METHODS))
    knapphartung = flag("Knapphartung", excludes=["z"])
    z = flag("z")
    noconstant = flag("NOConstant")
    permute = option(
        "PERMute",
        NestedReader(readers.integer(least=2, most=limits.PERMUTATIONS), PermuteOptions),
        excludes=["graph", "tau2test"],
    )
    toleran = option("TOLeran", readers.real())
    noiter = flag("NOITer", "NOLOg")
    log = flag("LOg")


class MetaregOptions(ReplayOptions, FitOptions):
    def spread(self) -> Varlist:
        """The variable of the standard errors, or else of the variances."""
        if not (spread := self.wsse or self.wsvar):
            hint = "Name the variable that holds the standard errors: wsse(se)."
            raise Error("option wsse() required", Code.SYNTAX, hint=hint)
        return spread

    def request(self, sample: EffectSample, moderators: Sequence[Term]) -> RegressionRequest:
        """The model of these moderators. A permutation test has defaults that are quicker to refit."""
        usual = "mm" if self.permute else "reml"
        named = self.bsest or next((name for name in METHODS if name in self.typed), usual)
        choice = Choice(ModelKind.RANDOM, METHODS[named])
        is_adjusted = self.knapphartung or not (self.z or self.permute)
        # metareg climbs to the peak itself, so the digits of meta regress's iteration are not wanted.
        model = replace(
            choice.model,
            adjustment=Adjustment.TRUNCATED if is_adjusted else Adjustment.NONE,
            control=Control(scoring=False),
        )
        request = sample.request(moderators, constant=not self.noconstant)
        return replace(
            request, choice=choice, model=model, level=self.level or sample.session.settings.level
        )
