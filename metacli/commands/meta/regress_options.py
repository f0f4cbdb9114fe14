"""The options of meta regress. The other models of declared studies share those of its replay."""

from metacli.commands.estimation.reporting import EformOptions, TableOptions
from metacli.commands.estimation.vce import Vce
from metacli.commands.meta.model_options import ModelOptions, ShowOption
from metacli.commands.meta.moderated import ConstantOption
from metacli.syntax.options import NestedReader, flag, option
from metacli.syntax.varlist import varlist


class ReplayOptions(TableOptions, ShowOption, EformOptions):
    noheader = flag("NOHEADer")


class RegressOptions(ModelOptions, ReplayOptions, ConstantOption):
    multiplicative = flag("MULTiplicative")
    vce = option("vce", Vce.read, excludes=["se", "tdistribution", "multiplicative"])
    scale = option("SCAle", NestedReader(varlist, ConstantOption))
