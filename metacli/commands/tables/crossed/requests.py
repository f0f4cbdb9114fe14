"""The options of table, and the statistics and totals that they ask for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from metacli.commands.tables.crossed import measures
from metacli.commands.tables.crossed.measures import Measure, statistic_name
from metacli.data import formats, names
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.syntax import shape
from metacli.syntax.options import NestedReader, Options, flag, option, repeated
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

MOST_VARIABLES = 7


@dataclass(frozen=True)
class ForStatistics:
    """A format, and the statistics that it is for. If none are named, it is for all."""

    format: Span
    statistics: tuple[str, ...]

    @classmethod
    def read(cls, span: Span) -> "ForStatistics":
        first, *words = shape.pieces(span) or [span]
        return cls(first, tuple(map(statistic_name, words)))


class ShareOptions(Options):
    across = option("across", varlist)


class OldOptions(Options):
    contents = option("Contents", shape.pieces)
    format = option("Format", formats.numeric_format)
    by = option("by", varlist)
    row = flag("row")
    col = flag("COLumn")
    scol = flag("SColumn")


class NewOptions(Options):
    statistic = repeated("STATistic", NestedReader(shape.pieces, ShareOptions))
    nformat = repeated("NFORmat", ForStatistics.read)
    sformat = repeated("SFORmat", ForStatistics.read)
    nototals = flag("NOTOTals")
    totals = option("TOTals", shape.pieces, excludes=["nototals"])
    zerocounts = flag("ZEROcounts")


class TableOptions(OldOptions, NewOptions):
    missing = flag("Missing")


def new_measures(data: Dataset, options: TableOptions, categories: list[str]) -> Iterator[Measure]:
    for typed in options.statistic:
        if not typed.value:
            raise Error("option statistic() needs a statistic", place=options.place("statistic"))
        word, *rest = typed.value
        name = word.text if word.text == "q" else statistic_name(word)
        variables: list[Variable | None] = [
            variable for piece in rest for variable in names.expand(data, varlist(piece))
        ]
        if name == "frequency" and variables:
            hint = "The statistic count gives the number of a variable's values."
            raise Error("frequency takes no variable", hint=hint, place=word.place)
        if not variables and name not in measures.OF_ROWS.words:
            raise Error(f"{name} needs a variable", Code.REQUIRED, place=word.place)
        if name not in ("percent", "proportion"):
            typed.options.refuse(["across"], "applies only to percent and proportion")
        across = frozenset(v.name for v in names.expand(data, typed.options.across or ()))
        _check_in_table(across, categories, "across()")
        for each in ("p25", "p50", "p75") if name == "q" else (name,):
            yield from (Measure(each, variable, across or None) for variable in variables or [None])


def old_measures(data: Dataset, pieces: list[Span]) -> Iterator[Measure]:
    words = iter(pieces)
    for word in words:
        name = statistic_name(word)
        if name == "frequency":
            yield Measure(name)
            continue
        if name in measures.OF_ROWS.words:
            raise Error(f"{name} needs the newer option statistic()", place=word.place)
        if (subject := next(words, None)) is None:
            raise Error(f"{name} needs a variable", Code.REQUIRED, place=word.place)
        yield Measure(name, names.find(data, subject))


def margins(data: Dataset, options: TableOptions, variables: list[str]) -> list[frozenset[str]]:
    """The sets of variables that form groups: all of them, and the fewer of each kind of total."""
    if options.totals is None:
        return margins_without(variables, [] if options.nototals else variables)
    found = [frozenset(variables)]
    for piece in options.totals:
        words = [] if piece.text == "_cons" else piece.text.split("#")
        found.append(frozenset(names.find(data, Span(word, piece.start)).name for word in words))
        _check_in_table(found[-1], variables, "totals()")
    return list(dict.fromkeys(found))


def margins_without(variables: list[str], totalled: list[str]) -> list[frozenset[str]]:
    check_distinct(variables)
    choices = (each for size in range(len(totalled) + 1) for each in combinations(totalled, size))
    return [frozenset(variables).difference(each) for each in choices]


def _check_in_table(named: frozenset[str], variables: list[str], where: str) -> None:
    for name in sorted(named.difference(variables)):
        raise Error(f"{name}, in {where}, is not among the variables that lay out the table")


def check_distinct(typed: Sequence[str]) -> None:
    for name in typed:
        if typed.count(name) > 1:
            raise Error(f"{name} may stand only once in a table")
    if len(typed) > MOST_VARIABLES:
        raise Error("too many variables specified", Code.TOO_MANY_VARIABLES)
