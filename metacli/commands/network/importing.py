"""network import: declaring contrasts that have been computed elsewhere."""

from dataclasses import replace

import numpy as np

from metacli.analysis.network.connections import MADE_UP, has_real_reference
from metacli.analysis.network.model import Treatments
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.mvmeta.outcomes import Stubs
from metacli.commands.network import coding, read_pairs, reading, settings, sheet, writing
from metacli.commands.network.coding import Coding
from metacli.commands.network.settings import Format, Settings
from metacli.commands.network.setup import PAGE, NamingOptions, begin
from metacli.commands.registry import Kind, Shown, Uses, command
from metacli.data import names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import option, required
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import listed


class ImportOptions(NamingOptions):
    effect = required("EFFect", readers.name)
    treat = option("TReat", varlist, needs=["stderr"], excludes=["variance"])
    stderr = option("STDErr", varlist, needs=["treat"])
    variance = option("VARiance", readers.name, needs=["ref"])
    mult = option("mult", readers.real(above=1), default=MADE_UP, needs=["variance"])
    measure = option("MEASure", readers.text, default="")


@command("network import", options=ImportOptions, kind=Kind.RESHAPING, uses=Uses.DATA, page=PAGE)
def import_(call: Call[None], options: ImportOptions) -> Shown:
    session, data = call.session, call.data
    settings.check_unset(data)
    if not data.count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    session.data = data = _without_descriptions(session, options)
    if options.variance:
        return _from_augmented(session, options, options.variance)
    if not (options.treat and options.stderr):
        raise Error(
            "options treat() and stderr(), or variance() and ref(), required", Code.REQUIRED
        )
    pair = names.expand(data, options.treat)
    if len(pair) != 2 or pair[0].is_string != pair[1].is_string:
        options.refuse(["treat"], "needs two variables, both of text or both numeric")
    effect, se = names.find(data, Span(options.effect)), names.single(data, options.stderr)
    own = replace(
        options.names(data), t1=pair[0].name, t2=pair[1].name, y=effect.name, stderr=se.name
    )
    if len({own.studyvar, own.t1, own.t2, own.y, own.stderr}) < 5:
        raise Error(
            "the study, the treatments, the effect and its error must be different variables"
        )
    rows = sample.complete_rows(
        session, np.arange(data.count), [own.y, own.stderr], StudyNames(data, [data[own.studyvar]])
    )
    treatments = _of_pairs(session, pair, rows, options)
    chosen = Settings(Format.PAIRS, treatments, own, options.measure)
    found = reading.read(session, chosen, rows)
    if len(found.rows) < data.count:
        session.data = data = data.take(found.rows)
    first, second = read_pairs.pair_treatments(data, chosen, np.arange(data.count))
    added = [
        *writing.descriptions(found.network, chosen, found.trials),
        writing.contrast_texts(own.contrast, treatments.codes, first, second),
    ]
    session.data = writing.with_new(data, added, chosen)
    begin(session, found.network)
    return [
        "Importing from pairs format",
        f"Reference treatment: {treatments.codes[treatments.reference]}",
        f"All treatments: {' '.join(treatments.codes)}",
    ]


def _without_descriptions(session: Session, options: ImportOptions) -> Dataset:
    """The data without the designs and the like that an earlier network left, which are made anew."""
    data, own = session.data, options.names(session.data)
    left = [
        name
        for name in (own.design, own.contrast, own.component)
        if name in data and name.startswith("_")
    ]
    if left:
        session.output.note(f"note: {listed(left)} replaced")
    return data.without(left)


def _of_pairs(
    session: Session, pair: list[Variable], rows: Integers, options: ImportOptions
) -> Treatments:
    """The treatments in two variables. Each is its own code, as its text or its number."""
    found = coding.of_pair(session.data, pair, rows)
    treatments = replace(found, codes=coding.codes(found.codes, Coding.NAMES, session.output))
    if not options.ref:
        return treatments
    reference = settings.find_treatment(treatments, options.ref, options.place("ref"), by_name=True)
    return replace(treatments, reference=reference)


def _from_augmented(session: Session, options: ImportOptions, variance: str) -> list[str]:
    data, stubs, rows = session.data, Stubs(options.effect, variance), np.arange(session.data.count)
    outcomes = stubs.outcomes(data)
    suffixes = [each.name.removeprefix(stubs.effect) for each in outcomes]
    separator = "_" * all(suffix.startswith("_") for suffix in suffixes)
    others = [suffix.removeprefix(separator) for suffix in suffixes]
    reference = coding.codes([options.ref or "", *others], Coding.NAMES, session.output)[0]
    codes = tuple(sorted([reference, *others], key=lambda c: (c.isdecimal() and int(c), c)))
    treatments = Treatments(codes, codes, codes.index(reference))
    own = replace(options.names(data), y=stubs.effect, S=variance, separator=separator)
    chosen = Settings(Format.AUGMENTED, treatments, own, options.measure)
    designs = _designs(session, data, stubs, outcomes, others, reference, options)
    # The reader learns from the design whether a trial has the reference.
    session.data = writing.with_new(
        data, [Variable.of(own.design, storage.strings(designs))], chosen
    )
    found = reading.read(session, chosen, rows)
    data = data.take(found.rows) if len(found.rows) < data.count else data
    described = list(writing.descriptions(found.network, chosen, found.trials))
    session.data = writing.with_new(data, described, chosen)
    if (augmented := ~np.isnan(found.added_variances)).any():
        session.output.note(
            f"note: {sheet.in_studies(found.network.labels, augmented)} taken to lack {reference}, "
            f"since all their variances are over {options.mult:g} times the smallest"
        )
    begin(session, found.network)
    return [
        "Importing from augmented format",
        f"Found treatments: {reference} (ref) {' '.join(c for c in codes if c != reference)}",
    ]


def _designs(
    session: Session,
    data: Dataset,
    stubs: Stubs,
    outcomes: list[Variable],
    codes: list[str],
    reference: str,
    options: ImportOptions,
) -> list[str]:
    """Each row's treatments."""
    studies = StudyNames(data, [names.single(data, options.studyvar)])
    within = stubs.covariances(studies, outcomes, np.arange(data.count))
    observed = np.column_stack([~np.isnan(each.values) for each in outcomes])
    has_reference = has_real_reference(within, observed, options.mult)
    return [
        " ".join([reference] * bool(has) + np.array(codes)[own].tolist())
        for has, own in zip(has_reference, observed, strict=True)
    ]
