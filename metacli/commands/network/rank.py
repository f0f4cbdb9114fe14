"""network rank, and the option pbest() of mvmeta and network meta."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from metacli import limits
from metacli.analysis.network.effects import RankRequest, TreatmentEffects
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.diagnostics.permute import drawn_seed
from metacli.commands.graphs import publishing
from metacli.commands.network import effects as last_effects
from metacli.commands.network import rank_variables
from metacli.commands.network.rank_graphs import RankGraphOptions, refuse_graph_options
from metacli.commands.network.rank_variables import Ranks
from metacli.commands.registry import Kind, Takes, command
from metacli.data import formats
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.inference.ranking import Ranking
from metacli.errors import Code, Error
from metacli.figures.builders.ranks import RankPlotRequest
from metacli.figures.model import Graph
from metacli.render.network import ranks as render
from metacli.render.text import Lines
from metacli.session.results import Results, results
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.wording import listed

BEST = readers.Keyword("direction", {"MINimum": "minimum", "MAXimum": "maximum"})


class RankingOptions(Options):
    hints = (("id", "Give id() to mvmeta itself; a network's studies are named already."),)
    reps = option("REPs", readers.integer(least=2, most=limits.RANK_DRAWS), default=1000)
    seed = option("seed", readers.integer(least=0, most=2**53))
    predict = flag("PREDict")
    zero = flag("zero")
    all = flag("all", excludes=["bestonly"])
    bestonly = flag("BESTonly")
    meanrank = flag("MEANrank")
    mcse = flag("mcse")
    trtcodes = flag("TRTCodes")
    format = option("Format", formats.numeric_format, default=formats.parse("%6.1f"))
    tabdispoptions = option("TABDISPoptions tabdispopts", readers.text)
    generate = option("GENerate", readers.name)
    replace = flag("replace", needs=["generate"])
    bar = flag("bar", excludes=["line"])
    line = flag("line")
    cumulative = flag("CUMulative")


class RankOptions(RankingOptions, RankGraphOptions):
    @property
    def draws_graph(self) -> bool:
        return self.bar or self.line or self.cumulative


@command("network rank", body=BEST, takes=Takes.IF_IN, options=RankOptions, kind=Kind.DRAWING)
def rank(call: Call[str], options: RankOptions) -> None:
    _rank(call, options, last_effects.last(call.session), (), {})


def pbest(session: Session, argument: Span, above: Lines) -> None:
    """Rank after the fit that has just been made or replayed, whose lines come first."""
    segment = shape.segment(argument)
    for kind in segment.clauses.keys() - {"if", "in"}:
        raise Error(f"option pbest(): {kind} not allowed", Code.NOT_ALLOWED, place=argument.place)
    call = Call(session, argument.text, BEST(segment.body), segment.clauses)
    options, effects = RankOptions(segment.options), last_effects.last(session)
    if not (options.zero or last_effects.is_of_network(session)):
        hint = "If the outcomes are contrasts with a reference, add zero to rank that too."
        if len(effects.treatments) < 3:
            raise Error("option pbest(): there is only one outcome to rank", hint=hint)
        session.output.note(f"note: only the outcomes are ranked. {hint}")
        effects = effects.without_reference()
    _rank(call, options, effects, above, session.r)


def _rank(
    call: Call[str], options: RankOptions, effects: TreatmentEffects, above: Lines, kept: Results
) -> None:
    session, treatments = call.session, effects.treatments
    _check(session, options, effects)
    studies, of_rows = _studies(call, effects, is_kept=bool(options.generate))
    if (unknown := np.any([effects.are_unknown(each) for each in studies], axis=0)).any():
        session.output.warn(
            "warning: the ranks take the omitted coefficients to be exactly 0; the data cannot tell "
            f"the effect of {listed(np.array(treatments.names)[unknown])} at every study's covariates"
        )
    seed = drawn_seed(session) if options.seed is None else options.seed
    request = RankRequest(
        largest_is_best=call.body == "maximum",
        draws=options.reps,
        seed=seed,
        predicts=options.predict,
    )
    with session.output.progress("Ranking") as progress:
        rankings = effects.rankings(studies, request, progress)
    names = treatments.codes if options.trtcodes else treatments.names
    labels = [effects.studies[each] for each in studies] if effects.differ_by_study else [""]
    graph = _graph(options, names, rankings) if options.draws_graph else None
    if options.generate:
        found = [Ranks(treatments, each, call.body) for each in rankings]
        session.data = rank_variables.written(session.data, options.generate, found, of_rows)
    session.r = {**kept, **_stored(treatments.codes, labels, rankings, request)}
    layout = render.Layout(
        names=names,
        style=options.format,
        only_best=options.bestonly,
        with_mean=options.meanrank,
        with_errors=options.mcse,
    )
    room = session.output.picture_width or max(session.settings.line_size, layout.least_width)
    lines = chain(above, render.ranks(request, layout, labels, rankings, room))
    if graph:
        publishing.publish(session, graph, options, above=lines)
    else:
        session.output.show(lines)
    session.tables = render.tables(request, layout, labels, rankings)


def _check(session: Session, options: RankOptions, effects: TreatmentEffects) -> None:
    if not options.draws_graph:
        refuse_graph_options(options, "requires bar, line or cumulative")
    if options.generate:
        stub, treatments = options.generate, effects.treatments
        rank_variables.check_names(session.data, stub, treatments, replace=options.replace)
    if options.tabdispoptions:
        session.output.note("note: the table keeps its layout, in spite of tabdispoptions()")
    fit = session.network_fits.get(session.last_estimates())
    if fit and not fit.is_consistent:
        session.output.warn(
            "warning: under inconsistency the ranks differ by design, and for treatments outside "
            "a design they depend on the parameterisation; rank after network meta consistency"
        )


def _studies(
    call: Call[str], effects: TreatmentEffects, *, is_kept: bool
) -> tuple[Integers, Integers]:
    """The studies that get a table, and for each row the position of its table, or -1.

    One study stands for all if the model treats them alike.
    """
    count = len(effects.studies) if effects.differ_by_study else 1
    if not (call.is_restricted or is_kept):
        return np.arange(count), np.arange(0)
    of_rows = last_effects.study_of_rows(call.session, effects)
    chosen = of_rows[call.rows()]
    studies = np.array(list(dict.fromkeys(chosen[chosen >= 0].tolist()))[:count], dtype=np.intp)
    if not len(studies):
        hint = "None of these rows is a study of the last fit."
        raise Error("no observations", Code.NO_OBSERVATIONS, hint=hint)
    positions = np.full(len(effects.studies) + 1, -1)
    positions[studies] = np.arange(len(studies))
    return studies, positions[of_rows]


def _graph(options: RankOptions, names: Sequence[str], rankings: Sequence[Ranking]) -> Graph:
    if any(each is not rankings[0] for each in rankings):
        hint = "Choose one with if or in, as in: network rank max in 1, line"
        options.refuse(
            ["bar", "line", "cumulative"], "draws one study's ranks, and these differ", hint
        )
    request = RankPlotRequest(names=names, rankings=rankings[:1], is_cumulative=options.cumulative)
    return options.graph(replace(request, has_bars=options.bar))


def _stored(
    codes: Sequence[str], studies: Sequence[str], rankings: Sequence[Ranking], request: RankRequest
) -> dict[str, Stored]:
    starts = [f"{study}:" * bool(study) for study in studies]
    rows = [f"{start}rank{rank}" for start in starts for rank in range(1, len(codes) + 1)]
    single = [study or "all" for study in studies]
    return results(
        {
            "reps": request.draws,
            "seed": request.seed,
            "prob": Matrix.of(100 * np.vstack([r.probabilities for r in rankings]), rows, codes),
            "mcse": Matrix.of(100 * np.vstack([r.errors for r in rankings]), rows, codes),
            "meanrank": Matrix.of([r.mean_rank for r in rankings], single, codes),
            "sucra": Matrix.of([r.sucra for r in rankings], single, codes),
        }
    )
