"""netfunnel: the comparison-adjusted funnel plot (Chaimani and Salanti 2012)."""

from dataclasses import replace

import numpy as np

from metacli.analysis.models import COMMON_EFFECT, DERSIMONIAN_LAIRD
from metacli.analysis.network.direct import Direct
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.metan.chart_options import StudyChartOptions
from metacli.commands.network import pair_rows, settings
from metacli.commands.network.pair_rows import NameOptions, PairRows
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import groups
from metacli.data.dataset import Variable
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Sample
from metacli.figures.builders.asymmetry import PlainFunnelRequest, StudyGroup, plain_funnel
from metacli.figures.builders.looks import Look, Shape
from metacli.figures.model import GREY
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted, observations, some_of

CENTRED = "_ES_CEN"
MOST_MARKERS = 16
"""A reader can tell no more kinds of marker apart."""


class CentringOptions(NameOptions, LevelOption):
    fixed = flag("fixed", excludes=["random"])
    random = flag("random")
    bycomparison = flag("BYCOMParison")
    order = option("ORDer", readers.each(readers.text), excludes=["noalphabetical"])
    noalphabetical = flag("NOALPHAbetical")
    noci = flag("noci")


class NetfunnelOptions(CentringOptions, StudyChartOptions):
    addplot = option("ADDplot", readers.verbatim)
    scatteropts = option("SCATTERopts", readers.verbatim)
    bundles = ("scatteropts",)


@command(
    "netfunnel",
    body=varlist,
    takes=Takes.IF_IN,
    options=NetfunnelOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def netfunnel(call: Call[Varlist], options: NetfunnelOptions) -> None:
    session, data = call.session, call.data
    effect, error, *pair = pair_rows.variables(call, "effect", "se", "treatment1", "treatment2")
    found = pair_rows.read(call, options, pair, [effect, error])
    effects, se = found.effects(data, effect, error)
    turned = _turned(session, found, options)
    direct = found.direct
    first, second = np.where(turned, [direct.second, direct.first], [direct.first, direct.second])
    direct = replace(direct, first=first, second=second)
    model = Model(DERSIMONIAN_LAIRD.estimator) if options.random else COMMON_EFFECT.model
    centred = direct.centred(np.where(turned, -effects, effects), se, model)
    if alone := sum(len(rows) == 1 for rows in direct.members):
        session.output.note(
            f"note: in {counted(alone, 'comparison')} there is only one study, which lies at 0"
        )
    session.data = data.with_variables(_variable(data.count, found.rows, centred))
    measure = found.settings and found.settings.names.y == effect.name and found.settings.measure
    request = PlainFunnelRequest(
        studies=Sample(centred, se**2),
        effect_label=f"{measure or 'Effect'} less the pooled effect of its comparison",
        error_label="Standard error",
        centre=0,
        has_limits=not options.noci,
        level=options.level or session.settings.level,
        groups=_groups(session, options, direct, found.rows),
        title="Comparison-adjusted funnel plot",
    )
    graph = options.finished(session, plain_funnel(request))
    publishing.publish(session, graph, options)


def _turned(session: Session, found: PairRows, options: NetfunnelOptions) -> Mask:
    """The rows whose effect is drawn with the opposite sign, as the first treatment's."""
    direct = found.direct
    if options.order is not None:
        ranks = np.argsort(_ordered(found, options, options.order))
        return ranks[direct.first] > ranks[direct.second]
    is_mixed = np.abs(direct.of_sides(direct.signs, "mean")) < 1
    turned = is_mixed[direct.side_of] & (direct.signs < 0) & (not options.noalphabetical)
    if turned.any():
        session.output.note(
            f"note: the effect is reversed in {observations(found.rows[turned])}, "
            "since other rows have the same treatments the other way round"
        )
    return turned


def _ordered(found: PairRows, options: NetfunnelOptions, typed: list[str]) -> list[int]:
    """The treatments in the order typed, where each may go by its label, code or name."""
    labels, place = found.direct.names, options.place("order")
    order = [
        labels.index(each)
        if each in labels
        else settings.find_treatment(found.treatments, each, place)
        for each in typed
    ]
    if sorted(order) != list(range(len(labels))):
        options.refuse(["order"], "must name every treatment once", f"They are {some_of(labels)}.")
    return order


def _variable(count: int, rows: Integers, centred: Floats) -> Variable:
    values = np.full(count, np.nan)
    values[rows] = centred
    return Variable.of(CENTRED, values, "double", "Effect less that of its comparison")


def _groups(
    session: Session, options: NetfunnelOptions, direct: Direct, rows: Integers
) -> list[StudyGroup]:
    """With too many comparisons, those with the fewest studies share a grey marker."""

    def group(label: str, members: Integers, look: Look) -> StudyGroup:
        points = replace(options.points(session.data, rows[members]), look=look)
        return StudyGroup(label, members, points)

    if not options.bycomparison:
        return [group("", np.arange(len(rows)), options.look())]
    members = groups.members(groups.group_codes([direct.first, direct.second], len(rows)))
    largest = np.argsort([-len(each) for each in members], kind="stable")
    own = sorted(largest[: MOST_MARKERS - (len(members) > MOST_MARKERS)])
    found = [
        group(
            " vs. ".join(direct.names[end[members[i][0]]] for end in (direct.second, direct.first)),
            members[i],
            options.look(number),
        )
        for number, i in enumerate(own)
    ]
    if others := [members[i] for i in largest[len(own) :]]:
        look = Look(shape=Shape("circle", hollow=True, scale=0.7), marker_colour=GREY)
        found.append(group(f"{len(others)} other comparisons", np.concatenate(others), look))
    return found
