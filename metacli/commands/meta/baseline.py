"""baseline(): the control risk at which a pooled effect is given as absolute risks."""

import math
import re

from metacli.analysis.absolute import Baseline, Comparison, median_control_risk
from metacli.arrays import Integers
from metacli.commands.meta import declared_studies
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.scale_options import EformOptions
from metacli.data.dataset import Dataset
from metacli.engine.effects.effect_sizes import Tables
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import Nested, NestedReader, Options, flag, option
from metacli.syntax.span import Span

_HAZARD = re.compile(r"(?i:hazard)|HR\b")


class EventOptions(Options):
    desirable = flag("DESirable")


def _risk(span: Span) -> float | None:
    """A proportion, or nothing for the median of the studies."""
    try:
        return readers.real(above=0, below=1)(span) if span else None
    except Error as error:
        error.hint = "Give the risk as a proportion: baseline(0.2) for 20%."
        raise


_MEDIAN: Nested[float | None, EventOptions] = Nested(None, EventOptions())


class BaselineOption(EformOptions):
    baseline = option("BASEline", NestedReader(_risk, EventOptions), bare=_MEDIAN)

    def control_risk(self, data: Dataset, declared: Declaration, rows: Integers) -> Baseline | None:
        """What the option asks for, given the rows of the analysis."""
        if self.baseline is None:
            return None
        comparison, given = self._comparison(declared), self.baseline.value
        return Baseline(
            risk=self._median(data, declared, rows) if given is None else given,
            comparison=comparison,
            is_median=given is None,
            is_desirable=self.baseline.options.desirable,
        )

    def _comparison(self, declared: Declaration) -> Comparison:
        """After meta set, only the option or or rr, or the name of the effect, says what the effects are."""
        place = self.place("baseline")
        if declared.measure is None:
            if _HAZARD.search(declared.effect_label):
                self.refuse(["odds", "rr"], "may not be combined with baseline for hazard ratios")
                return Comparison.HAZARD_RATIO
            if self.odds or self.rr:
                return Comparison.ODDS_RATIO if self.odds else Comparison.RISK_RATIO
            message = "option baseline needs to know what kind of ratio the effects are"
            hint = (
                "Add rr for risk ratios, or or for odds ratios.\n"
                "For hazard ratios, first type: meta update, eslabel(Log hazard ratio)"
            )
            raise Error(message, hint=hint, place=place)
        if comparison := Comparison.of(declared.measure):
            return comparison
        raise Error(
            f"option baseline does not apply to {declared.measure.name}",
            hint="It needs a risk ratio, an odds ratio or a risk difference.",
            place=place,
        )

    def _median(self, data: Dataset, declared: Declaration, rows: Integers) -> float:
        risk = math.nan
        if declared.measure:
            risk = median_control_risk(Tables(*declared_studies.summary_data(data, declared, rows)))
        if math.isnan(risk):
            raise Error(
                "option baseline needs a risk, as the data do not hold those of the control groups",
                Code.SYNTAX,
                hint="Give it as a proportion: baseline(0.2).",
                place=self.place("baseline"),
            )
        return risk
