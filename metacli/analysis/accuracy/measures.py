"""Each study's measures of accuracy beside the model's, and Deeks's test of small-study effects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from metacli.analysis.accuracy.statistics import FitStatistics, inconsistency
from metacli.analysis.fits.accuracy import AccuracyStudies
from metacli.analysis.notes import Note
from metacli.arrays import Floats
from metacli.engine.accuracy import studies as engine
from metacli.engine.accuracy.summaries import Quantity
from metacli.engine.distributions import Test
from metacli.engine.effects.effect_sizes import Tables, log_odds_ratio, log_risk_ratio
from metacli.engine.inference.wald import Intervals
from metacli.errors import Code, Error
from metacli.wording import counted


class Pair(Enum):
    """Two measures that are shown together."""

    PROPORTIONS = auto()
    LIKELIHOOD_RATIOS = auto()
    ODDS_RATIOS = auto()
    """The diagnostic odds ratio, after its logarithm."""


class Range(Enum):
    SHARE = auto()
    RATIO = auto()
    ANY = auto()


@dataclass(frozen=True)
class StudyMeasure:
    name: str
    range: Range
    labels: Sequence[str]
    studies: Sequence[Quantity]
    combined: Quantity
    """It comes from the bivariate model, and is no average of the studies' values."""
    homogeneity: Test
    level: float

    @property
    def i2(self) -> Quantity:
        return inconsistency(self.homogeneity, self.level)


def corrected(studies: AccuracyStudies, correction: float) -> Tables:
    """The tables, with the correction in every cell of those that have an empty one."""
    tables = studies.tables
    if not correction and tables.has_zero.any():
        message = (
            f"the ratios need a correction for the empty cells of {studies.named(tables.has_zero)}"
        )
        raise Error(message, Code.INVALID_DATA, hint="Give zcf() a value above 0.")
    return tables.plus(correction * tables.has_zero, correction * tables.has_zero)


def note_of_correction(studies: AccuracyStudies, correction: float) -> Iterator[Note]:
    if (empty := studies.tables.has_zero).any():
        yield Note(
            f"note: for the studies' own ratios, {correction:g} was added to each cell of "
            f"{counted(int(empty.sum()), 'table')} with an empty one: {studies.named(empty)}"
        )


def measured(fit: FitStatistics, pair: Pair, correction: float) -> list[StudyMeasure]:
    studies, point, level = fit.estimates.studies, fit.point, fit.level

    def measure(
        name: str, kind: Range, own: tuple[list[Quantity], Test], combined: Quantity
    ) -> StudyMeasure:
        values = [each.exp() if kind is Range.RATIO else each for each in own[0]]
        return StudyMeasure(name, kind, studies.titles, values, combined, own[1], level)

    if pair is Pair.PROPORTIONS:
        t = studies.tables
        return [
            measure(
                "Sensitivity", Range.SHARE, engine.proportions(t.a, t.b, level), point.sensitivity
            ),
            measure(
                "Specificity", Range.SHARE, engine.proportions(t.d, t.c, level), point.specificity
            ),
        ]
    t = corrected(studies, correction)
    if pair is Pair.LIKELIHOOD_RATIOS:
        positive = engine.logarithms(*log_risk_ratio(t), level)
        negative = engine.logarithms(*log_risk_ratio(Tables(t.b, t.a, t.d, t.c)), level)
        return [
            measure("Positive likelihood ratio", Range.RATIO, positive, point.positive_ratio),
            measure("Negative likelihood ratio", Range.RATIO, negative, point.negative_ratio),
        ]
    logs = engine.logarithms(*log_odds_ratio(t), level)
    return [
        measure("Log diagnostic odds ratio", Range.ANY, logs, point.log_odds_ratio),
        measure("Diagnostic odds ratio", Range.RATIO, logs, point.odds_ratio),
    ]


@dataclass(frozen=True)
class DeeksTest:
    log_odds_ratios: Floats
    inverse_root_sizes: Floats
    line: Intervals
    """The slope, which is the bias, and the intercept."""


def deeks_test(studies: AccuracyStudies, correction: float, level: float) -> DeeksTest:
    tables = corrected(studies, correction)
    line = engine.deeks_regression(tables).intervals(level)
    return DeeksTest(log_odds_ratio(tables)[0], engine.effective_sizes(tables) ** -0.5, line)
