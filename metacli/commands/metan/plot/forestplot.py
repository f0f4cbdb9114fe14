"""forestplot (Fisher 2015), which draws the data in memory as a forest plot and pools nothing."""

from collections.abc import Iterator
from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.metan.plot import drawing
from metacli.commands.metan.plot.options import ForestplotOptions
from metacli.commands.metan.plot.sheet import OPTIONS, Sheet, Use, effect_texts
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import storage
from metacli.data.dataset import Dataset
from metacli.figures.builders.forest.plot import check_study_count
from metacli.syntax.varlist import Varlist, varlist


@command(
    "forestplot",
    body=varlist,
    takes=Takes.IF_IN,
    options=ForestplotOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def forestplot(call: Call[Varlist], options: ForestplotOptions) -> None:
    session = call.session
    if options.useopts:
        if OPTIONS not in call.data.characteristics_of():
            options.refuse(
                ["useopts"], "needs results that metan saved", "See its option saving()."
            )
        options = ForestplotOptions.after(call.data.characteristics_of()[OPTIONS], options.every)
    sheet = Sheet.of(call.data, call.rows(), options, call.body)
    check_study_count(int((sheet.uses == Use.STUDY).sum()))
    if not options.nostats:
        session.data = _with_effect_texts(sheet, options)
        sheet = replace(sheet, data=session.data)
    graph = drawing.graph(sheet, options, session.settings.level)
    notes = [] if options.useopts else list(_defaults(call, options))
    publishing.publish(session, graph, options, above=notes)


def _defaults(call: Call[Varlist], options: ForestplotOptions) -> Iterator[str]:
    prefix = options.prefix
    if not call.body:
        yield f"Note: no varlist specified; using default varlist {prefix}_ES {prefix}_LCI {prefix}_UCI"
    for name, usual in (("use", "_USE"), ("wgt", "_WT"), ("labels", "_LABELS")):
        if name not in options.typed and prefix + usual in call.data:
            yield f"Note: option {name}(varname) not specified; using default variable {prefix}{usual}"


def _with_effect_texts(sheet: Sheet, options: ForestplotOptions) -> Dataset:
    """The data with _EFFECT, if they have it, as this plot prints it."""
    old = sheet.data.variables.get(f"{options.prefix}_EFFECT")
    if old is None or not old.is_string:
        return sheet.data
    texts = old.values.copy()
    texts[sheet.rows] = effect_texts(sheet.uses, sheet.estimates, options.dp)
    if (texts == old.values).all():
        return sheet.data
    return sheet.data.with_variables(old.retyped(storage.smallest(texts), texts))
