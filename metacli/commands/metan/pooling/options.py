"""The options of the commands that pool studies and draw metan's forest plot."""

from collections.abc import Iterable
from dataclasses import replace

from metacli.commands.graphs.options.base import WithOptions
from metacli.commands.metan.plot.options import PlotOptions
from metacli.commands.metan.plot.statistics import USUAL, old_statistics, statistics
from metacli.commands.metan.pooling import models
from metacli.commands.metan.pooling.measures import MeasureOptions, ProportionOptions
from metacli.commands.metan.pooling.models import ModelOptions
from metacli.commands.metan.pooling.selection import GROUPS, StudyOptions
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist


class GroupOptions(Options):
    by = option("by", GROUPS)
    wgt = option("wgt", varlist)


class ReportOptions(Options):
    """These belong to the commands that report pooled effects, and leave variables behind."""

    sgweight = flag("SGWeight", "sgwt", excludes=["ovwt"])
    ovwt = flag("OVWt")
    second = option("SECOND", models.second)
    nosecsub = flag("NOSECsub")
    rfdist = flag("RFDist")
    rflevel = option("RFLevel", readers.confidence_level)
    nokeep = flag("NOKEEPvars")


class DrawnOptions(PlotOptions, GroupOptions, StudyOptions):
    """Any option may stand inside forestplot(), as well as on the command itself."""

    forestplot = option("FORESTplot", readers.verbatim)
    hetinfo = option("HETINFO", statistics, default=USUAL)
    hetstat = option("HETStat", old_statistics, excludes=["hetinfo"])
    extraline = option(
        "EXTRALine", readers.Keyword("choice", {"Yes": True, "No": False}), bare=True
    )
    labtitle = option("LABTITLE", readers.text)

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.direct: list[TypedOption] = []
        """The options that do not stand inside forestplot(), under their full names."""
        super().__init__(typed)

    def take(self, typed: TypedOption) -> None:
        word = self.meaning(typed)
        if word and word.name == "forestplot" and typed.argument is not None:
            self.typed["forestplot"] = typed
            for inner in shape.segment(
                Span(f",{typed.argument}", typed.argument.start - 1)
            ).options:
                super().take(inner)
            return
        self.direct.append(replace(typed, name=Span(word.name)) if word else typed)
        if not self._takes_apart(typed):
            super().take(typed)

    def _takes_apart(self, typed: TypedOption) -> bool:
        """Whether an option means something else on the command than inside forestplot()."""
        return False


class FileOptions(Options):
    replace = flag("replace")
    stacklabel = flag("STACKlabel")


class Version4Options(ProportionOptions):
    """Version 3 has none of these."""

    hlevel = option("HLevel", readers.confidence_level)
    cmh = flag("cmh")
    tarone = flag("TARone")
    isqparam = flag("ISQParam")
    cumulative = flag("CUmulative", excludes=["influence"])
    influence = flag("INFluence", "LEAVEoneout")
    altwt = flag("ALTWt")
    keepall = flag("KEEPAll")
    keeporder = flag("KEEPOrder")
    nobetween = flag("NOBETween")
    norsample = flag("NORSample")
    clear = flag("clear")
    prefix = option("PREfix", readers.name, default="")


class MetanOptions(Version4Options, ReportOptions, ModelOptions, DrawnOptions, MeasureOptions):
    chi2 = flag("CHI2")
    breslow = flag("BRESlow")
    cornfield = flag("CORnfield")
    first = option("first", models.given)
    firststats = option("FIRSTSTats", readers.text)
    secondstats = option("SECONDSTats", readers.text)

    def __init__(self, typed: Iterable[TypedOption] = ()) -> None:
        self.saved: TypedOption | None = None
        """The command's own saving(), which saves the results in version 4 and the graph in version 3."""
        super().__init__(typed)

    def _takes_apart(self, typed: TypedOption) -> bool:
        is_saving = self.direct[-1].name.text == "saving" and bool(typed.argument)
        if is_saving:
            self.saved = typed
        return is_saving


RESULTS_FILE = WithOptions(readers.filename, FileOptions)
