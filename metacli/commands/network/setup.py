"""network setup: from the data of each arm to contrasts."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.network.connections import Connections
from metacli.analysis.network.model import Network, Treatments
from metacli.arrays import Integers, Mask
from metacli.commands.call import Call
from metacli.commands.network import arm_rows, coding, measures, settings, sheet, writing
from metacli.commands.network.arm_rows import ArmRows
from metacli.commands.network.coding import Coding
from metacli.commands.network.measures import Measured, MeasureOptions
from metacli.commands.network.settings import FORMATS, Format, Names, Settings
from metacli.commands.network.sheet import ArmVariable, Sheet
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render.network import setup as render
from metacli.session.output import Output
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option, required
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted, listed

PAGE = "network_setup"


@dataclass(frozen=True)
class ArmChoice:
    """The argument of armvars(): what to do with the variables that differ between arms."""

    keeps: bool
    named: Varlist

    @classmethod
    def read(cls, span: Span) -> "ArmChoice":
        word, rest = shape.head(span)
        return cls(readers.one_of("choice", "drop", "keep")(word) == "keep", varlist(rest))

    def kept(self, data: Dataset, differing: list[str]) -> list[str]:
        named = [each.name for each in names.expand(data, self.named)] or differing
        return [name for name in differing if (name in named) == self.keeps]


class NamingOptions(Options):
    studyvar = required("STUDyvar", varlist)
    ref = option("REFerence", readers.text)
    genprefix = option("GENPrefix", readers.text, default="_")
    gensuffix = option("GENSuffix", readers.text, default="")

    def names(self, data: Dataset) -> Names:
        study = names.single(data, self.studyvar).name
        found = Names.generated(study, self.genprefix, self.gensuffix)
        if not readers.is_name(found.component):
            self.refuse(["genprefix", "gensuffix"], "gives invalid names")
        return found


class SetupOptions(NamingOptions, MeasureOptions):
    trtvar = option("TRTvar", varlist)
    trtlist = option("TRTList", readers.each(readers.text), excludes=["alpha"])
    alpha = flag("alpha")
    numcodes = flag("NUMcodes", excludes=["nocodes"])
    nocodes = flag("NOCOdes")
    format = option("FORMat", FORMATS, default=Format.AUGMENTED)
    armvars = option("ARMVars", ArmChoice.read)

    @property
    def coding(self) -> Coding:
        return Coding.NUMBERS if self.numcodes else Coding.NAMES if self.nocodes else Coding.LETTERS


@command(
    "network setup",
    body=shape.pieces,
    takes=Takes.IF_IN,
    options=SetupOptions,
    kind=Kind.RESHAPING,
    uses=Uses.DATA,
)
def setup(call: Call[list[Span]], options: SetupOptions) -> Shown:
    session, output = call.session, call.session.output
    settings.check_unset(call.data)
    generated, given = options.names(call.data), _given(call, options)
    data, study = given.data, given.data[generated.studyvar]
    order = _listed(given, options, output)
    rows = _usable(given, study, order, output)
    order = [name for name in order if name in {given.treatments[row] for row in rows}]
    treatments = Treatments(coding.codes(order, options.coding, output), tuple(order), 0)
    if options.ref:
        name = coding.name_for(data, given.variable, options.ref)
        reference = settings.find_treatment(treatments, name, options.place("ref"), by_name=True)
        treatments = replace(treatments, reference=reference)
    trials = groups.group_codes([study.values[rows]], len(rows))
    numbers = np.array([order.index(given.treatments[row]) for row in rows])
    arms, positions = sheet.packed(trials, numbers, trials.max() + 1)
    cells = np.append(rows, -1)[positions]
    labels = sheet.trial_labels(data, study, cells[:, 0])
    raw = [ArmVariable.of(data[name], cells).values for name in given.raw]
    measured = measures.measure(raw, labels, options)
    network = Network(treatments, labels, arms, measured.arms.values, measured.arms.covariance)
    sheet.check_covariances(network, "A zero cell needs a positive zeroadd().")
    differing = [
        name
        for name, variable in data.variables.items()
        if name not in given.raw and sheet.varying(variable, rows, cells[trials, 0])
    ]
    kept = _kept(data, differing, options)
    chosen = Settings(options.format, treatments, generated, measured.name, given.raw, tuple(kept))
    arm_variables = {
        name: ArmVariable(Variable.of(name, np.zeros(1), "double"), values)
        for name, values in zip(given.raw, measured.raw, strict=True)
    } | {name: ArmVariable.of(data[name], cells) for name in kept}
    of_trials = data.take(cells[:, 0]).without([*given.raw, *differing])
    added = writing.AddedArms(measured.arms.added_variance, measured.arms.added_data)
    written = writing.write(Sheet(network, of_trials, arm_variables), chosen, added)
    session.data = replace(written, sorted_by=(study.name,))
    begin(session, network)
    return render.report(network, _facts(network, chosen, measured, options))


def begin(session: Session, network: Network) -> None:
    """Leave the matrices that describe a new network."""
    links, codes = Connections(network.has), network.treatments.codes
    square = {
        "adjacency": links.adjacency,
        "indirect_connection": links.are_linked,
        "distance": np.where(links.are_linked, links.distances, 0),
    }
    session.scalars |= {f"network_{k}": Matrix.of(v, codes, codes) for k, v in square.items()}
    session.scalars["network_components"] = Matrix.of(links.components, codes)


def _given(call: Call[list[Span]], options: SetupOptions) -> ArmRows:
    data, rows, output = call.data, call.rows(), call.session.output
    if len(call.body) not in (2, 3):
        hint = "Name the events and the size of each arm, or its mean, SD and size."
        raise Error("two or three variables required", Code.REQUIRED, hint=hint)
    study = names.single(data, options.studyvar)
    sheet.trial_labels(data, study, rows)
    if len(rows) < data.count:
        output.note(f"note: {counted(data.count - len(rows), 'row')} outside if and in dropped")
    if options.trtvar:
        found = arm_rows.from_long(data, rows, call.body, names.single(data, options.trtvar))
    else:
        found = arm_rows.from_wide(data, rows, call.body, output)
    used = [*found.raw, study.name]
    if len(set(used)) < len(used) or not all(name in found.data for name in used):
        raise Error("the data of the arms, the study and the treatment must be different variables")
    return found


def _listed(given: ArmRows, options: SetupOptions, output: Output) -> list[str]:
    """The treatments that are wanted, in the order of their codes."""
    if not options.trtlist:
        return sorted(given.order) if options.alpha else given.order
    wanted = [coding.name_for(given.data, given.variable, each) for each in options.trtlist]
    for name in wanted:
        if name not in given.order or wanted.count(name) > 1:
            hint = f"The treatments are {listed(given.order)}."
            options.refuse(["trtlist"], f"must name treatments once each, and has {name}", hint)
    if others := [name for name in given.order if name not in wanted]:
        output.note(f"note: the arms of {listed(others)} are dropped, as trtlist() lacks them")
    return wanted


def _usable(given: ArmRows, study: Variable, wanted: list[str], output: Output) -> Integers:
    """The rows of complete arms, in trials that have at least two of those."""
    data, treatments = given.data, np.array(given.treatments)
    labels, trials = data.shown(study, study.values), groups.ranks(study.values)
    is_wanted = np.isin(treatments, wanted)
    cells = groups.group_codes([study.values, treatments.astype(object)], data.count)
    twice: Mask = is_wanted & (np.bincount(cells)[cells] > 1)
    if twice.any():
        problem = f"treatment {treatments[twice][0]} occurs more than once"
        hint = "Combine those arms into one, or give them different names."
        where = twice & (treatments == treatments[twice][0])
        sheet.refuse_where(labels, where, problem, hint, Code.INVALID_REQUEST)
    is_complete = ~np.isnan([names.numbers(data[name]) for name in given.raw]).any(axis=0)
    if (lacking := (treatments == "") | (is_wanted & ~is_complete)).any():
        output.note(
            f"note: {counted(lacking.sum(), 'arm')} left out where the treatment or "
            f"{listed(given.raw, 'or')} is missing, in {sheet.in_studies(labels, lacking)}"
        )
    usable = is_wanted & is_complete
    alone = np.bincount(trials, usable)[trials] < 2
    if alone.all():
        raise Error("no study has two arms with complete data", Code.NO_OBSERVATIONS)
    if alone.any():
        output.note(f"note: {sheet.in_studies(labels, alone)} left out, with fewer than two arms")
    return np.flatnonzero(usable & ~alone)


def _kept(data: Dataset, differing: list[str], options: SetupOptions) -> list[str]:
    if options.armvars:
        return options.armvars.kept(data, differing)
    if differing:
        verb = "differs" if len(differing) == 1 else "differ"
        hint = "Add armvars(drop), or armvars(keep) to keep a variable for each arm."
        message = f"{listed(differing)} {verb} between the arms of a study"
        raise Error(message, Code.INVALID_REQUEST, hint=hint)
    return []


def _facts(
    network: Network, chosen: Settings, measured: Measured, options: SetupOptions
) -> render.Facts:
    is_augmented = chosen.format is Format.AUGMENTED
    own, of_counts = chosen.names, measured.had_zero is not None
    return render.Facts(
        measure=chosen.measure,
        pools_sd=None if of_counts else options.pools_sd,
        study_variable=own.studyvar,
        had_zero=measured.had_zero,
        added_count=options.zeroadd,
        augmented=~network.has[:, network.treatments.reference] & is_augmented,
        added_arm=(options.augment, options.augmean, options.augsd),
        format=chosen.format.value,
        design=own.design,
        estimates=own.y + "*" * (chosen.format is not Format.PAIRS),
        spread=own.stderr if chosen.format is Format.PAIRS else f"{own.S}*",
    )
