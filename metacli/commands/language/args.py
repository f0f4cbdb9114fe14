"""args, tokenize, gettoken and numlist: taking a program's arguments apart."""

import operator
from collections.abc import Callable
from itertools import pairwise

from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import formats
from metacli.errors import Code, Error
from metacli.syntax import readers, shape, tokens
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span, unquoted

COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}


@command("args", body=shape.pieces, takes=Takes.RAW, page="syntax")
def args(call: Call[list[Span]]) -> None:
    macros = call.session.macros
    given = dict(macros.locals)
    for number, name in enumerate(call.body, 1):
        macros.define(name.text, given.get(str(number), ""))


class ParseOption(Options):
    separators = option("Parse", readers.text, default=" ")


@command("TOKENize", body=readers.verbatim, takes=Takes.RAW, page="syntax")
def tokenize(call: Call[Span]) -> None:
    text, options = shape.at_comma(call.body)
    separators = ParseOption.parse(options).separators
    call.session.macros.number(tokens.words(unquoted(text.text), separators))


class TokenOptions(ParseOption):
    quotes = flag("Quotes")
    qed = option("qed", readers.verbatim)
    match = option("Match", readers.verbatim)
    bind = flag("Bind")


@command("gettoken", body=shape.at_colon, options=TokenOptions, page="syntax")
def gettoken(call: Call[tuple[Span, Span]], options: TokenOptions) -> None:
    macros = call.session.macros
    targets, sources = map(_macro_names, call.body)
    if len(targets) not in (1, 2) or len(sources) != 1:
        raise Error("invalid syntax", hint="Type: gettoken first [rest] : source")
    name, is_local = sources[0]
    text = (macros.locals if is_local else macros.globals).get(name, "")
    start, end = next(tokens.places(text, options.separators, bind=options.bind), (0, 0))
    word = text[start:end]
    bracketed = options.match is not None and word.startswith("(")
    if bracketed:
        closed = tokens.bracket_end(text, start)
        if closed is None:
            raise Error("parentheses do not balance", Code.UNBALANCED)
        word, end = text[start + 1 : closed - 1], closed
    if options.match:
        macros.define(options.match.text, "(" if bracketed else "")
    if options.qed:
        macros.define(options.qed.text, str(int(word != unquoted(word))))
    word = word if options.quotes or bracketed else unquoted(word)
    for (name, is_local), value in zip(targets, (word, text[end:]), strict=False):
        macros.define(name, value, local=is_local)


def _macro_names(typed: Span) -> list[tuple[str, bool]]:
    """The macros that gettoken names, each with whether it is a local."""
    words = ["", *(piece.text for piece in shape.pieces(typed))]
    return [
        (word, before != "(global)") for before, word in pairwise(words) if not word.startswith("(")
    ]


class NumlistOptions(Options):
    ascending = flag("ASCending")
    descending = flag("DESCending")
    integer = flag("INTeger")
    missingokay = flag("MISSingokay")
    least = option("min", readers.integer(least=0), default=1)
    most = option("max", readers.integer(least=0))
    range = option("Range", readers.text, default="")
    sort = flag("sort")


@command("numlist", body=readers.text, options=NumlistOptions, page="syntax")
def numlist_(call: Call[str], options: NumlistOptions) -> None:
    call.session.r = {"numlist": expanded_numlist(call.body, options)}


def expanded_numlist(text: str, options: NumlistOptions) -> str:
    values = list(numlist(Span(text)))
    present = [value for value in values if value == value]
    pairs = list(pairwise(present))
    faults = {
        (122, "too few elements"): len(values) < options.least,
        (123, "too many elements"): options.most is not None and len(values) > options.most,
        (124, "elements out of order"): (options.ascending and any(a >= b for a, b in pairs))
        or (options.descending and any(a <= b for a, b in pairs)),
        (125, "elements outside of allowed range"): not all(
            _within(value, bound) for value in present for bound in options.range.split()
        ),
        (126, "noninteger elements"): options.integer and any(value % 1 for value in present),
        (127, "missing values"): len(present) < len(values) and not options.missingokay,
    }
    for (code, fault), found in faults.items():
        if found:
            raise Error(f"invalid numlist has {fault}", code)
    if options.sort:
        values.sort(key=lambda value: (value != value, value))
    return " ".join(map(formats.as_macro, values))


def _within(value: float, bound: str) -> bool:
    for sign, compare in COMPARISONS.items():
        if bound.startswith(sign):
            return compare(value, readers.real()(Span(bound[len(sign) :])))
    raise Error(f"invalid range {bound}")
