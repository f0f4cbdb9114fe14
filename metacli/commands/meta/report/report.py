"""meta report."""

from collections.abc import Iterator
from dataclasses import replace

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.fits.mixed import MixedEstimates
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import FormatOptions
from metacli.commands.files import save
from metacli.commands.meta import declaration
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.report import declared as declared_analysis
from metacli.commands.meta.report import history
from metacli.commands.meta.report.options import OF_THE_SCREEN, FileOptions, ReportOptions
from metacli.commands.meta.scale_options import EformOptions
from metacli.commands.meta.system_variables import ES
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data.files.paths import Source, Target
from metacli.errors import Code, Error
from metacli.render.documents import web_page
from metacli.report import bias, fits
from metacli.report.layout import Layout, Report
from metacli.report.model import MOST_ROWS, Context, Section
from metacli.report.pooled import section as pooled
from metacli.report.pooled.studies import PooledStudies, noun
from metacli.session.journal import Coverage
from metacli.session.state import Session
from metacli.wording import listed, some_of

WORD, WEB_PAGES = ".docx", (".html", ".htm")
ELSEWHERE = (
    "It describes the meta commands: see help meta esize, or help meta mvregress for several outcomes.\n"
    "For other results, see help esttab and help putdocx."
)


@command(
    "meta REPort",
    takes=Takes.IF_IN | Takes.USING,
    options=ReportOptions,
    uses=Uses.DECLARATION,
    writes=True,
)
def report(call: Call[None], options: ReportOptions) -> Shown:
    session, target = call.session, _target(call, options)
    is_continued = options.append and target.path.is_file()
    after = Source(target.name, target.path.read_bytes()) if is_continued else None
    earlier = session.journal.covered.get(target.path, Coverage()) if after else Coverage()
    first_note, declared = len(session.output.notes), declaration.find(call.data)
    studies = declared_analysis.pooled(call, declared, options) if declared else None
    fit = history.current_fit(session, earlier)
    others = history.undescribed(session, fit, earlier)
    fit = fit if fit and fits.can_describe(fit) else None
    if others and not (studies or fit):
        message = f"meta report cannot describe {others[-1]}"
        raise Error(message, Code.NOT_DECLARED, hint=ELSEWHERE)
    if others:
        session.output.warn(f"warning: the report has none of the results of {some_of(others)}")
    if studies is None:
        _check_fit_alone(call, fit, options)
    checks = history.current_checks(session, earlier) if studies else []
    context = _context(call, declared, studies, options)
    sections = list(_sections(call, declared, studies, fit, context, options))
    sections += [bias.section(check, context) for check in checks]
    notes = session.output.notes[first_note:]
    used = history.used_data(session, studies, fit, checks)
    if studies is None and len(used.rows) <= MOST_ROWS and not options.nostudies:
        sections = [replace(each, results=[*each.results, used.table()]) for each in sections]
    whole = Report(
        title=options.title or _usual_title(studies, sections),
        sections=sections,
        provenance=history.provenance(call, declared, fit, checks, notes, used, earlier),
        cite=context.cite,
    )
    _write(session, whole, target, after)
    session.journal.cover(target.path, earlier, fit)
    if idle := options.given(*OF_THE_SCREEN):
        session.output.note(f"note: a report is the same with or without {listed(idle)}")
    return [f"file {target.name} extended"] if after else save.report(target, options, "saved")


def _target(call: Call[None], options: ReportOptions) -> Target:
    name = call.filename()
    if Source(name, b"").extension not in ("", WORD, *WEB_PAGES):
        hint = f"Its name must end in {WORD} or .html. Word or a browser can print it as a PDF."
        raise Error(f"a report cannot be written as {name}", hint=hint)
    try:
        return call.session.folders.target(name, WORD, replace=options.replace or options.append)
    except Error as error:
        if error.rc == Code.FILE_EXISTS:
            error.hint = "Add the option replace to overwrite it, or append to add another outcome."
        raise


def _check_fit_alone(call: Call[None], fit: Estimates | None, options: ReportOptions) -> None:
    """Without a declaration there is no pooled analysis for most of the options to apply to."""
    if fit is None:
        raise declaration.undeclared("data not meta set, and there is no fit to report")
    hint = "Without meta set or meta esize, the report has only the last fit, as it was made."
    if call.is_restricted:
        raise Error("if and in need declared data", Code.NOT_ALLOWED, hint=hint)
    if not isinstance(fit, LinearEstimates):
        options.refuse(
            options.given_from(EformOptions), f"does not apply to a report of {fit.command}"
        )
    groups = FileOptions, FormatOptions, EformOptions
    allowed = {"nostudies", *OF_THE_SCREEN, *(name for g in groups for name in g.declared())}
    options.refuse((n for n in options.typed if n not in allowed), "needs declared data", hint)


def _context(
    call: Call[None],
    declared: Declaration | None,
    studies: PooledStudies | None,
    options: ReportOptions,
) -> Context:
    context = Context(data=call.data, digits=options.digits)
    if declared is None or studies is None:
        if not options.given_from(EformOptions):
            return context
        usual = "Odds ratio" if options.odds else "Risk ratio" if options.rr else "Ratio"
        return replace(context, ratio_label=options.eform or usual)
    scale = studies.analysis.scale
    is_copied = studies.follow_from_data and not studies.origin.are_ratios
    return replace(
        context,
        declared=frozenset({ES, declared.effect_variable if is_copied else ES}),
        effect=noun(declared.effect_label),
        ratio_label=scale.titles.label if scale.shows_ratios and scale.factor == 1 else "",
    )


def _sections(
    call: Call[None],
    declared: Declaration | None,
    studies: PooledStudies | None,
    fit: Estimates | None,
    context: Context,
    options: ReportOptions,
) -> Iterator[Section]:
    if declared and studies:
        plots = declared_analysis.plots(call, declared, studies, options)
        section = pooled.section(studies, plots, context)
        if isinstance(fit, MixedEstimates) or (fit and "clustvar" in fit.e):
            caveat = "Unlike the model that follows, this analysis takes all its rows for independent studies."
            section = replace(section, results=[caveat, *section.results])
        yield section
    if fit:
        yield fits.section(fit, context)


def _usual_title(studies: PooledStudies | None, sections: list[Section]) -> str:
    if studies is None:
        return sections[0].heading
    return f"Meta-analysis of the {noun(studies.analysis.titles.label)}"


def _write(session: Session, whole: Report, target: Target, after: Source | None) -> None:
    """The file is made in memory, so that a failure leaves the old one as it was."""
    if is_word := target.extension == WORD:
        from metacli.render.documents import word

        captions, written = word.captions, word.written
    else:
        captions, written = web_page.captions, web_page.written
    layout = Layout(is_word, captions(after) if after else None)
    target.write(written(layout.document(whole), after))
    if lacking := "".join(dict.fromkeys(layout.missing_letters)):
        session.output.warn(
            f"warning: no installed font has {lacking[:20]} for the figures; install Noto Sans CJK"
        )
