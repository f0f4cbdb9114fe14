"""network sidesplit: the direct evidence on a pair of treatments against the indirect."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from metacli.analysis.network import side_splits
from metacli.analysis.network.model import Network
from metacli.analysis.network.side_splits import PARTS, SideSplit, Splitter
from metacli.analysis.notes import Urgency
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.network import fitted, settings
from metacli.commands.network.fitted import FitOptions
from metacli.commands.network.settings import Settings
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render import mvmeta as mvmeta_render
from metacli.render.coefficients import CoefficientTable, plain_labels
from metacli.render.network import comparisons as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import flag
from metacli.syntax.span import Span

COLUMNS = (
    "direct",
    "se_direct",
    "indirect",
    "se_indirect",
    "difference",
    "se_difference",
    "p",
    "tau",
)


class SplitOptions(TableOptions, FitOptions):
    nosymmetric = flag("NOSYmmetric")
    tau = flag("tau")
    show = flag("show")
    eform = flag("EForm")


@command(
    "network SIDEsplit",
    body=shape.pieces,
    takes=Takes.IF_IN,
    options=SplitOptions,
    uses=Uses.DATA,
    page="network_meta",
)
def sidesplit(call: Call[list[Span]], options: SplitOptions) -> Shown:
    session, chosen = call.session, Settings.of(call.data)
    network = fitted.chosen_trials(session, chosen, call.rows()).network
    sides, treatments = _sides(session, network, call.body), network.treatments
    is_all, level = len(call.body) == 1, options.level or session.settings.level
    if is_all:
        options.refuse(["eform"], "applies only to one side")
    fitted.check_heterogeneity(session, chosen, network, options)
    model, form_words = options.network_model(session, network, len(treatments) - 1)
    outcomes = tuple(chosen.names.effect(treatments.codes[each]) for each in treatments.others)
    splitter, splits = Splitter(network, outcomes, model, not options.nosymmetric), []
    with session.output.progress("Splitting sides") as progress:
        for side in sides:
            splits.append(splitter.split(*side))
            progress(len(splits) / len(sides))
    labels = [f"{treatments.codes[a]} {treatments.codes[b]}" for a, b in sides]
    for label, split in zip(labels, splits, strict=True):
        for note in (each for each in split.estimates.notes if each.urgency is Urgency.WARNING):
            session.output.warn(f"{note.text} (side {label})")
    shown = [_whole_fit(session, split, form_words, options) for split in splits if options.show]
    if not is_all:
        return chain(*shown, _one_side(session, splits[0], options, level))
    table = Matrix.of([_row(split, level) for split in splits], labels, COLUMNS)
    session.r = results({"table": table})
    marked = [not split.has_outside_evidence for split in splits]
    return chain(
        *shown, render.side_splits(table, marked, with_tau=options.tau, is_t=model.df < np.inf)
    )


def _sides(session: Session, network: Network, typed: list[Span]) -> list[tuple[int, int]]:
    if [each.text for each in typed] == ["all"]:
        return side_splits.sides(network)
    if len(typed) != 2:
        raise Error("two treatments, or the word all, required", Code.REQUIRED)
    treatments = network.treatments
    first, second = (
        settings.find_code(session.output, treatments, readers.text(t), t.place) for t in typed
    )
    if first == second or not (network.has[:, first] & network.has[:, second]).any():
        message = f"no study compares {typed[0]} with {typed[1]}, so there is no direct evidence"
        raise Error(message, Code.INVALID_REQUEST)
    return [(first, second)]


def _row(split: SideSplit, level: float) -> list[float]:
    found = split.parts.intervals(level)
    return [*np.column_stack([found.estimate, found.se]).ravel(), found.p[-1], split.tau]


def _one_side(
    session: Session, split: SideSplit, options: SplitOptions, level: float
) -> list[Line]:
    found = split.parts.intervals(level)
    if not split.has_outside_evidence:
        session.output.warn(f"warning: {render.ONLY_DIRECT}")
    table = reporting.table_matrix(found, PARTS, exponentiated=options.eform)
    session.r = results({"tau": split.tau, **reporting.b_and_v(split.parts, PARTS), "table": table})
    lines = CoefficientTable(
        plain_labels(PARTS, found.estimate),
        found,
        options.style(session),
        title="exp(Coef)" if options.eform else "Coefficient",
        exponentiated=options.eform,
    ).lines()
    return [*lines, *render.tau_line(split.tau)] if options.tau else list(lines)


def _whole_fit(
    session: Session, split: SideSplit, form_words: str, options: SplitOptions
) -> Iterator[Line]:
    estimates = split.estimates
    intervals = estimates.coefficients.intervals(options.level or session.settings.level)
    yield from mvmeta_render.header(estimates, form_words, estimates.model.df)
    yield from mvmeta_render.coefficients(estimates, intervals, options.style(session), None)
    yield from mvmeta_render.sigma(estimates, ["bscorr"], session.settings.line_size)
