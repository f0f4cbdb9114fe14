"""The options of meta regress. The other models of declared studies share those of its replay."""

from metacli.analysis.fits.linear import LinearEstimates
from metacli.commands.estimation.reporting import EformOptions, TableOptions
from metacli.commands.estimation.vce import Vce
from metacli.commands.meta.model_options import ModelOptions, ShowOption
from metacli.commands.meta.moderated import ConstantOption
from metacli.commands.meta.system_variables import ES
from metacli.engine.inference.wald import Intervals
from metacli.render.coefficients import CoefficientTable, Style, design_labels
from metacli.syntax.options import NestedReader, flag, option
from metacli.syntax.varlist import varlist


class ReplayOptions(TableOptions, ShowOption, EformOptions):
    noheader = flag("NOHEADer")

    def coefficient_table(
        self, estimates: LinearEstimates, intervals: Intervals, style: Style
    ) -> CoefficientTable:
        return CoefficientTable(
            design_labels(estimates.design, style),
            intervals,
            style,
            ES,
            self.title("Coefficient"),
            str(estimates.e.get("vcetype", "")),
            self.exponentiated,
        )


class RegressOptions(ModelOptions, ReplayOptions, ConstantOption):
    multiplicative = flag("MULTiplicative")
    vce = option("vce", Vce.read, excludes=["se", "tdistribution", "multiplicative"])
    scale = option("SCAle", NestedReader(varlist, ConstantOption))
