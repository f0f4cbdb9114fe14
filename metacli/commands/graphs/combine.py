"""graph combine, and grc1leg, which gives the panels one legend."""

from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.panels import GridOptions
from metacli.commands.graphs.options.styles import single
from metacli.commands.registry import Kind, command
from metacli.errors import Code, Error
from metacli.figures.builders.panels import with_shared_legend
from metacli.figures.model import Graph
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span


class CombineOptions(GridOptions):
    takes = vocabulary.COMBINE
    xcommon = flag("xcommon")
    ycommon = flag("ycommon")


@command(
    "GRaph combine", body=shape.pieces, options=CombineOptions, page="graph", kind=Kind.DRAWING
)
def combine(call: Call[list[Span]], options: CombineOptions) -> None:
    publishing.publish(call.session, _combined(call, options), options)


class SharedLegendOptions(CombineOptions):
    takes = vocabulary.SHARED_LEGEND
    legendfrom = option("legendfrom", readers.verbatim)
    position = option("position", single(styles.clock), default=6)
    ring = option("ring", readers.real(least=0), default=1.0)


@command("grc1leg", body=shape.pieces, options=SharedLegendOptions, page="graph", kind=Kind.DRAWING)
def grc1leg(call: Call[list[Span]], options: SharedLegendOptions) -> None:
    graph = _combined(call, options)
    source = _graph(call.session, options.legendfrom or call.body[0])
    graph = with_shared_legend(graph, source, clock=options.position, inside=options.ring == 0)
    publishing.publish(call.session, graph, options)


def _combined(call: Call[list[Span]], options: CombineOptions) -> Graph:
    if not call.body:
        raise Error("name the graphs to combine", Code.REQUIRED)
    panels = [_graph(call.session, piece) for piece in call.body]
    return options.grid(panels, common_x=options.xcommon, common_y=options.ycommon)


def _graph(session: Session, name: Span) -> Graph:
    """The graph in memory; or, if the name has quotes or an extension, the one in that file."""
    if readers.is_name(name.text):
        return publishing.named(session, name.text)
    return publishing.read(session, readers.text(name))
