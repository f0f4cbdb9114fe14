"""The options of midas."""

import math
from dataclasses import replace

from metacli.analysis.accuracy.measures import Pair
from metacli.commands.accuracy.fitting import POINTS
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs.options.words import group
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

PAIR = readers.Keyword(
    "measure", {"dss": Pair.PROPORTIONS, "dlr": Pair.LIKELIHOOD_RATIOS, "dlor": Pair.ODDS_RATIOS}
)
REGIONS = readers.one_of("region", "none", "conf", "pred", "both", "nnoc", "cnoc", "pnoc", "bnoc")
"""The first letter says which regions are drawn, and noc leaves out the curve."""


class AbsentGraphs(Options):
    """The graphs of the original that metacli does not draw."""

    pddam = option("pddam", readers.text, bare="")
    galb = option("galb", readers.text, bare="")
    bivbox = flag("bivbox")
    chiplot = flag("CHIplot")
    rocplane = flag("ROCplane")
    modchk = option("modchk", readers.text, bare="")
    ebpred = option("EBpred", readers.text, bare="")
    qtab = option("qtab", readers.text, bare="")
    qbar = option("qbar", readers.text, bare="")
    qlab = flag("qlab")


class AnalysisOptions(LevelOption):
    results = option("RESults", readers.one_of("result", "all", "sum", "het"))
    nip = option("nip", POINTS, default=1)
    zcf = option("zcf", readers.real(least=0, most=1), default=0.5)
    id = option("id", varlist)
    year = option("year", varlist)
    table = option("TABle", PAIR)
    bforest = option("BFORest", PAIR)
    uforest = option("UFORest", PAIR)
    fordata = flag("FORData")
    forstats = flag("FORStats")
    sroc = option("sroc", REGIONS)
    plot = flag("plot")
    pubbias = flag("PUBBias")
    regvars = option("REGvars", varlist)
    fagan = option("fagan", readers.real(above=0, below=1))
    lrmatrix = flag("LRMatrix")

    @property
    def draws(self) -> bool:
        graphs = "bforest", "uforest", "sroc", "plot", "pubbias", "regvars", "fagan", "lrmatrix"
        return bool(self.given(*graphs))

    @property
    def shown_results(self) -> str | None:
        """A command that asks for nothing gets all the results."""
        return self.results or (None if self.draws or self.table else "all")

    @property
    def needs_correction(self) -> bool:
        """Whether the studies' own ratios are used."""
        pairs = {self.table, self.bforest, self.uforest} - {None, Pair.PROPORTIONS}
        return bool(pairs) or self.pubbias or self.lrmatrix


class MidasOptions(AnalysisOptions, AbsentGraphs, AddedPlots):
    takes = group("TEXTScale() MScale()")

    def take(self, typed: TypedOption) -> None:
        """With one number, text() is short for textscale(), and places no text."""
        number = readers.to_number(typed.argument.text) if typed.argument else math.nan
        if typed.name.text == "text" and not math.isnan(number):
            typed = replace(typed, name=Span("textscale", typed.name.start))
        super().take(typed)
