"""What happens to every new graph: it is kept under its name, perhaps saved, and shown at a terminal."""

import dataclasses
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.graphs.options.page import PageOptions
from metacli.data.files.paths import with_extension
from metacli.errors import Code, Error
from metacli.figures.model import Graph
from metacli.render.text import Lines
from metacli.session.state import UNNAMED_GRAPH, Session
from metacli.syntax.shape import TypedOption
from metacli.wording import listed


def publish(
    session: Session,
    graph: Graph,
    options: PageOptions,
    others: Iterable[GraphOptions] = (),
    above: Lines = (),
) -> None:
    """Keep and show a graph. `others` are the options of its plots; `above` is printed first."""
    name = options.name.value if options.name else UNNAMED_GRAPH
    graph = in_chosen_font(session, options.page(graph))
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
        session.output.show(save(session, graph, saving.value, replace=saving.options.replace))
    note_what_is_not_drawn(session, options, *others)
    keep(session, name, graph)
    if not options.nodraw:
        show(session, graph)


def in_chosen_font(session: Session, graph: Graph, kind: str = "window") -> Graph:
    """The graph in the font that graph set has chosen for this format, or else for all graphs."""
    fonts = session.settings.fonts
    return dataclasses.replace(graph, font_name=fonts.get(kind) or fonts.get("window", ""))


def note_what_is_not_drawn(session: Session, *options: GraphOptions) -> None:
    """Name, in one note, all the options of a command that were passed over."""
    if passed_over := dict.fromkeys(typed for each in options for typed in each.not_drawn()):
        session.output.note(f"note: the graph is drawn without {listed(passed_over)}")


def keep(session: Session, name: str, graph: Graph) -> None:
    """Keep a graph under this name, and make it the current one."""
    session.graphs.pop(name, None)
    session.graphs[name] = graph
    for key in (None, name):
        session.failed_graphs.pop(key, None)


def show(session: Session, graph: Graph) -> None:
    if session.settings.graphics and session.viewer and session.output.is_loud:
        session.viewer(graph)
    elif session.settings.graphics and (width := session.output.picture_width):
        from metacli.figures import terminal

        session.output.draw(terminal.lines(graph, width))


def save(session: Session, graph: Graph, name: str, *, replace: bool) -> list[str]:
    from metacli.figures import saved

    target = session.folders.target(name, ".gph", replace=replace)
    target.write(saved.encoded(graph))
    session.failed_graphs.pop(target.path, None)
    return [f"file {target.name} saved"]


def read(session: Session, name: str) -> Graph:
    from metacli.figures import saved

    source = session.folders.read(name, [".gph"])
    for path in _files(session, name):
        _check_drawn(session, path)
    return saved.decoded(source)


def named(session: Session, name: str | None = None) -> Graph:
    """The graph of this name, or without a name the one that was drawn last."""
    _check_drawn(session, name)
    if name is None and not session.graphs:
        raise Error("no graph has been drawn", Code.FOLDER_NOT_CHANGED)
    if name is not None and name not in session.graphs:
        raise Error(f"graph {name} not found", Code.NOT_FOUND)
    name = name or next(reversed(session.graphs))
    _check_drawn(session, name)
    return session.graphs[name]


def mark_undrawn(session: Session, failed: str, typed: Iterable[TypedOption]) -> None:
    """Bar the graphs that a failed command with these options was to replace.

    Only name() and saving() are read, since any other option may be why it failed. If they cannot
    be read either, any graph may have been meant.
    """
    meanings = ((each, PageOptions.meaning(each)) for each in typed)
    barred: list[str | Path | None] = [None]
    try:
        options = PageOptions(
            each for each, word in meanings if word and word.name in ("name", "saving")
        )
    except Error:
        barred += session.graphs
    else:
        barred.append(options.name.value if options.name else UNNAMED_GRAPH)
        barred += _files(session, options.saving.value) if options.saving else []
    session.failed_graphs |= dict.fromkeys(barred, failed)


def _files(session: Session, name: str) -> list[Path]:
    """The file in which a graph of this name is saved; none if the name is no file's."""
    with suppress(Error):
        return [session.folders.new(with_extension(name, ".gph"))]
    return []


def _check_drawn(session: Session, key: str | Path | None) -> None:
    if failed := session.failed_graphs.get(key):
        raise Error(f"not run, because this drew no graph: {failed}", Code.NOT_FOUND)
