"""What happens to every new graph: it is kept under its name, perhaps saved, and shown at a terminal."""

from collections.abc import Iterable

from metacli.commands.graphs.decoration import PageOptions
from metacli.commands.graphs.looks import Cosmetic
from metacli.data.files.paths import Target
from metacli.errors import Code, Error
from metacli.render.graphs.model import Graph
from metacli.render.text import Lines
from metacli.session.state import UNNAMED_GRAPH, Session
from metacli.wording import listed


def publish(
    session: Session,
    graph: Graph,
    options: PageOptions,
    others: Iterable[Cosmetic] = (),
    above: Lines = (),
) -> None:
    """`others` are the options of its plots, and `above` what the command prints."""
    name, graph = options.name.value if options.name else UNNAMED_GRAPH, options.page(graph)
    if (
        options.name
        and name != UNNAMED_GRAPH
        and name in session.graphs
        and not options.name.options.replace
    ):
        raise Error(
            f"graph {name} already exists",
            Code.ALREADY_DEFINED,
            hint=f"Type name({name}, replace).",
        )
    session.output.show(above)
    if saving := options.saving:
        session.output.show(
            save(
                graph, session.folders.target(saving.value, ".gph", replace=saving.options.replace)
            )
        )
    if passed_over := dict.fromkeys(
        typed for each in (options, *others) for typed in each.not_drawn()
    ):
        session.output.note(f"note: the graph is drawn without {listed(passed_over)}")
    keep(session, name, graph)
    if not options.nodraw:
        show(session, graph)


def keep(session: Session, name: str, graph: Graph) -> None:
    """As the current graph."""
    session.graphs.pop(name, None)
    session.graphs[name] = graph
    for key in (None, name):
        session.failed_graphs.pop(key, None)


def show(session: Session, graph: Graph) -> None:
    if session.settings.graphics and (width := session.output.picture_width):
        from metacli.render.graphs import terminal

        session.output.draw(terminal.lines(graph, width))


def save(graph: Graph, target: Target) -> list[str]:
    from metacli.render.graphs import saved

    target.write(saved.encoded(graph))
    return [f"file {target.name} saved"]


def named(session: Session, name: str | None = None) -> Graph:
    """By default the one drawn last."""
    if failed := session.failed_graphs.get(name):
        raise Error(f"not run, because this drew no graph: {failed}", Code.NOT_FOUND)
    if name is None and not session.graphs:
        raise Error("no graph has been drawn", Code.FOLDER_NOT_CHANGED)
    if name is not None and name not in session.graphs:
        raise Error(f"graph {name} not found", Code.NOT_FOUND)
    return session.graphs[name or next(reversed(session.graphs))]
