"""What `metacli trials.xlsx` shows at a terminal: what was read, and what to type next."""

import textwrap
from collections import Counter
from collections.abc import Iterator

from metacli.commands.meta import declaration
from metacli.data import missing, study_names, typed_cells
from metacli.data.dataset import Dataset, Variable
from metacli.render.text import TABLE_WIDTH, Faint, Line, Result, one_line, shortened
from metacli.repl import column_roles
from metacli.wording import counted, some_of

MOST_COLUMNS, MOST_PARSED, CELLS_EXAMINED = 24, 4, 200
FORMS = (
    ("meta esize events1 n1 events2 n2, totals", "events and totals in two groups"),
    ("meta esize n1 mean1 sd1 n2 mean2 sd2", "means in two groups"),
    ("meta esize events n", "one proportion"),
    ("meta set hr lower upper, ratio", "ratios with confidence limits"),
    ("meta set effect se", "effects with standard errors"),
)


def overview(data: Dataset) -> Iterator[Line]:
    size = f"{counted(data.count, 'row')} and {counted(len(data.variables), 'column')}"
    yield f"Read {size} from {data.filename}."
    if not data.count:
        return
    yield ""
    yield from _columns(data)
    yield ""
    if declaration.find(data):
        yield "The effect sizes are already declared. To pool and draw them, type:"
        yield from _commands("meta summarize", "meta forestplot")
    else:
        yield from _cells_to_parse(data)
        yield from _way_to_declare(data)
    yield "list shows all the rows, and help workbook goes from a workbook to a report."
    yield ""


def _columns(data: Dataset) -> Iterator[Line]:
    variables = list(data.variables.values())
    width = max(6, *(len(each.name) for each in variables[:MOST_COLUMNS]))
    yield (Faint(f"  {'Column':{width}}  Holds    Missing  First values"),)
    for each in variables[:MOST_COLUMNS]:
        absent = missing.is_missing(each.values)
        kind = "text" if each.is_string else "numbers"
        facts = f"  {kind:7}  {int(absent.sum()) or '':>7}  "
        first = data.shown(each, each.values[~absent][:3])
        room = TABLE_WIDTH - 2 - width - len(facts)
        while len(first) > 1 and len("; ".join(first)) > room:
            first.pop()
        yield (
            "  ",
            Result(each.name.ljust(width)),
            facts,
            shortened(one_line("; ".join(first)), room),
        )
    if len(variables) > MOST_COLUMNS:
        yield f"  and {len(variables) - MOST_COLUMNS:,} more, which describe lists"


def _cells_to_parse(data: Dataset) -> Iterator[Line]:
    counts = {name: _numbers_in_a_cell(each) for name, each in data.variables.items()}
    typed = [name for name, count in counts.items() if count > 1]
    if typed:
        yield from _said(
            f"The cells of {some_of(typed)} hold several numbers. Take them apart first, "
            "into new variables with names of your choice:"
        )
        yield from _commands(
            *(
                f"meta parse {name}, generate({' '.join(_parts(name, counts[name]))})"
                for name in typed[:MOST_PARSED]
            )
        )


def _numbers_in_a_cell(variable: Variable) -> int:
    """The commonest count, if most of the cells have several numbers."""
    cells = [text for text in variable.values[:CELLS_EXAMINED] if variable.is_string and text]
    several = Counter(count for count in map(typed_cells.numbers_in, cells) if count > 1)
    return several.most_common(1)[0][0] if 2 * several.total() > len(cells) else 0


def _parts(name: str, count: int) -> list[str]:
    return [f"{name[:29]}_{number + 1}" for number in range(count)]


def _way_to_declare(data: Dataset) -> Iterator[Line]:
    found = column_roles.guess(data)
    if found is None:
        yield "Say which columns hold the results, by one of these with your own names:"
        yield from (("    ", Result(f"{form:42}"), Faint(meaning)) for form, meaning in FORMS)
        yield "Then meta summarize pools the studies, and meta forestplot draws them."
        yield ""
        return
    label = study_names.likely_label(data)
    labelled = f" studylabel({label.name})" if label else ""
    scale = ", eform" if found.is_ratio else ""
    yield from _said(f"If the columns below are {found.meaning}, type:")
    yield from _commands(
        (found.command + labelled).rstrip(","), f"meta summarize{scale}", f"meta forestplot{scale}"
    )
    names = Counter(
        data.shown(label, label.values[~missing.is_missing(label.values)]) if label else []
    )
    if repeated := [one_line(name) for name, count in names.items() if count > 1]:
        yield from _said(
            f"But {some_of(repeated)} {'is' if len(repeated) == 1 else 'are'} on several rows, "
            "which would count as separate studies: see help meta combine for a trial with "
            "several arms, and help meta multilevel for several effects."
        )
        yield ""


def _said(text: str) -> list[str]:
    return textwrap.wrap(text, TABLE_WIDTH)


def _commands(*commands: str) -> Iterator[Line]:
    yield from (("    ", Result(each)) for each in commands)
    yield ""
