"""collect and etable."""

from collections.abc import Iterator
from dataclasses import replace

from metacli.analysis.fits.estimates import Estimates
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.dispatcher import unwrapped
from metacli.commands.estimation import reporting
from metacli.commands.estimation.estimates import NAMES, selected
from metacli.commands.meta.scale_options import ScaleOptions
from metacli.commands.registry import Command, Kind, Shown, Takes, command
from metacli.commands.tables import bias_words, building, exporting
from metacli.commands.tables.exporting import ExportOptions
from metacli.data import formats
from metacli.errors import Code, Error
from metacli.render.tables import text_formats
from metacli.render.text import Line
from metacli.session.collection import Collected, Collection
from metacli.session.state import Session
from metacli.syntax import readers, shape, tokens
from metacli.syntax.options import NestedReader, Options, flag, option, repeated, switch
from metacli.syntax.span import Span, unquoted
from metacli.wording import listed

STATISTIC = readers.one_of("statistic", *building.STATISTICS)
USUAL_STARS = {0.05: "*", 0.01: "**"}


def _tag(span: Span) -> str:
    """The name that a tag gives a result: Adjusted in `model[Adjusted]`."""
    return unquoted(span.text.partition("[")[2].removesuffix("]") or span.text)


class PrefixOptions(Options):
    label = option("label", readers.text, excludes=["tags"])
    tags = option("TAGs", _tag)


def _prefix_and_command(span: Span) -> tuple[Span, Span]:
    """Split at the colon. Whatever has none is a subcommand of Stata's collect that metacli lacks."""
    try:
        return shape.at_colon(span)
    except Error:
        first = shape.head(span)[0]
        hint = "metacli has collect: and collect clear, preview, export, title, notes and stars. The layout is fixed."
        raise Error(f"collect {first} is not available", hint=hint, place=first.place) from None


@command(
    "collect get",
    "collect",
    body=_prefix_and_command,
    takes=Takes.RAW,
    kind=Kind.WRAPPER,
    page="collect",
    wraps=arguments.after_colon,
)
def collect(call: Call[tuple[Span, Span]]) -> None:
    session, (own, rest) = call.session, call.body
    typed, options = shape.at_comma(own)
    statistics, names = readers.each(STATISTIC)(typed), PrefixOptions.parse(options)
    inner = [(each, typed) for each, typed in unwrapped(session, rest) if each]
    if any(each.kind is Kind.GROUPING for each, _ in inner):
        hint = "Loop with levelsof and foreach, and collect each group with if."
        raise Error("collect would keep only the last group of by", Code.BY_NOT_ALLOWED, hint=hint)
    r, estimates, analysis = session.r, session.estimates, session.analysis
    tables = session.tables
    session.interpreter.run_command(rest)
    name = names.label or names.tags or f"({len(session.collection.entries) + 1})"
    tables = () if session.tables is tables else session.tables
    entry, has_numbers = None, any(isinstance(value, float) for value in session.r.values())
    if session.estimates and session.estimates is not estimates:
        entry = _model(session, name, session.estimates)
    elif session.analysis and session.analysis is not analysis:
        entry = Collected(name, session.analysis)
    elif session.r is not r and has_numbers and not tables:
        entry = Collected(name, session.r)
        if inner and (last := inner[-1][0].name) in bias_words.COMMANDS:
            heading = names.label or names.tags or f"{name} {bias_words.heading(last, session.r)}"
            entry = Collected(heading, session.r, bias_words.labels(session.r, session.data))
        if inner and (scale := _scale_option(*inner[-1])):
            session.output.warn(
                f"note: the stored results are collected, which {scale} leaves untransformed"
            )
    title = names.label or names.tags
    whole = [Collected(name, replace(t, title=title or t.title)) for t in tables]
    if not (added := [entry, *whole] if entry else whole):
        raise Error("the command left no results to collect", Code.INVALID_REQUEST)
    collection = replace(session.collection, entries=(*session.collection.entries, *added))
    session.collection = (
        replace(collection, statistics=dict.fromkeys(statistics)) if statistics else collection
    )


def _scale_option(collected: Command, typed: Span) -> str | None:
    """The name of the option, if one was given, that shows the results on another scale."""
    scales = [*ScaleOptions.declared().values(), *reporting.EformOptions.declared().values()]
    if collected.options is None:
        return None
    given = (collected.options.find(each.name.text) for each in arguments.options(typed))
    return next((o.name for o in given if o and (o in scales or o.attribute == "eform")), None)


@command("collect clear", page="collect")
def clear(call: Call[None]) -> None:
    call.session.collection = Collection()


@command("collect preview", page="collect")
def preview(call: Call[None]) -> Shown:
    return _shown(call.session.collection)


@command(
    "collect export", body=readers.filename, options=ExportOptions, page="collect", writes=True
)
def export(call: Call[str], options: ExportOptions) -> Shown:
    return exporting.export(
        call.session, building.tables(call.session.collection), call.body, options
    )


@command("collect title", body=readers.text, takes=Takes.RAW, page="collect")
def title(call: Call[str]) -> None:
    call.session.collection = replace(call.session.collection, title=call.body)


@command("collect NOTEs", body=readers.text, takes=Takes.RAW, page="collect")
def notes(call: Call[str]) -> None:
    call.session.collection = replace(
        call.session.collection, notes=(*call.session.collection.notes, call.body)
    )


def _stars(span: Span) -> dict[float, str]:
    words = tokens.words(span.text.removeprefix("_r_p"))
    if len(words) % 2:
        raise Error('give pairs of a level and its mark: .05 "*" .01 "**"', place=span.place)
    levels = (readers.real(above=0, most=1)(Span(word, span.start)) for word in words[::2])
    return dict(zip(levels, words[1::2], strict=True)) or USUAL_STARS


class StarsOptions(Options):
    attach = option("attach", readers.one_of("result", "_r_b"))
    shownote = flag("shownote")


@command("collect stars", body=_stars, options=StarsOptions, page="collect")
def stars(call: Call[dict[float, str]], _options: StarsOptions) -> None:
    """Stars always go on the coefficient, with a note."""
    call.session.collection = replace(call.session.collection, stars=call.body, explains_stars=True)


class FormatOption(Options):
    nformat = option("NFORmat", formats.numeric_format)


class StyleOptions(FormatOption):
    others: tuple[str, ...] = ()
    """The options that are not applied, as they were typed."""

    def unknown(self, typed: shape.TypedOption) -> None:
        self.others += (typed.whole.text,)


@command("collect style", body=readers.verbatim, options=StyleOptions, page="collect")
def style(call: Call[Span], options: StyleOptions) -> None:
    """Of all styles, only the number format of all cells is applied."""
    session = call.session
    if call.body.text != "cell" or options.nformat is None:
        return session.output.note(f"note: the table keeps its style, in spite of: {call.typed}")
    session.collection = replace(session.collection, format=options.nformat)
    if options.others:
        others = listed(options.others)
        session.output.note(f"note: only the number format is applied, and not {others}")


class SummaryOptions(FormatOption):
    label = option("LABel", readers.text, default="")


class EtableOptions(Options):
    estimates = option("ESTimates", NAMES)
    column = option(
        "COLumn",
        readers.one_of("heading", "depvar", "dvlabel", "index", "ESTimates", "command", "title"),
    )
    cstat = repeated("CSTat", NestedReader(STATISTIC, FormatOption))
    mstat = repeated("MSTat", NestedReader(readers.name, SummaryOptions))
    keep = option("keep", NAMES)
    eform = flag("eform")
    stars = option("stars", _stars)
    showstars = switch("showstars")
    showstarsnote = switch("showstarsnote")
    title = option("TItle", readers.text, default="")
    note = repeated("NOTEs", readers.text)
    append = flag("append", excludes=["replay"])
    replay = flag("replay", excludes=["estimates"])
    replace = flag("replace")
    export = option("export", NestedReader(readers.filename, ExportOptions))


@command("etable", options=EtableOptions, page="collect", writes=True)
def etable(call: Call[None], options: EtableOptions) -> Shown:
    session = call.session
    base = (
        session.collection if options.append or options.replay else Collection(explains_stars=False)
    )
    entries = list(base.entries)
    for name, fit in (
        {}.items() if options.replay else selected(session, options.estimates or []).items()
    ):
        entries.append(
            _model(session, _heading(session, options, name, fit, len(entries) + 1), fit)
        )
    marks = options.stars or base.stars or (USUAL_STARS if options.showstars else {})
    collection = Collection(
        tuple(entries),
        {each.value: each.options.nformat for each in options.cstat} or base.statistics,
        {each.value: (each.options.label, each.options.nformat) for each in options.mstat}
        or base.summaries,
        base.format,
        {} if options.showstars is False else marks,
        base.explains_stars if options.showstarsnote is None else options.showstarsnote,
        tuple(options.keep or base.keep),
        options.eform or base.exponentiated,
        options.title or base.title,
        options.note or base.notes,
    )
    lines = list(_shown(collection))
    if options.export:
        lines += exporting.export(
            session, building.tables(collection), options.export.value, options.export.options
        )
    session.collection = collection
    return lines


def _heading(
    session: Session, options: EtableOptions, name: str, fit: Estimates, number: int
) -> str:
    outcome = str(fit.e.get("depvar") or fit.e.get("depvars", ""))
    return {
        "depvar": outcome,
        "dvlabel": (session.data[outcome].label if outcome in session.data else "") or outcome,
        "index": str(number),
        "estimates": "active" if name == "." else name,
        "command": fit.command,
        "title": session.estimate_titles.get(name) or str(fit.e.get("title", "")),
    }[options.column or ("depvar" if name == "." else "estimates")]


def _model(session: Session, name: str, fit: Estimates) -> Collected:
    return Collected(
        name, fit, {v.name: v.label for v in session.data.variables.values() if v.label}
    )


def _shown(collection: Collection) -> Iterator[Line]:
    return (line for table in building.tables(collection) for line in text_formats.lines(table))
