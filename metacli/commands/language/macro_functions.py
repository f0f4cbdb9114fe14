"""The macro functions, as in `local n : word count a b c`."""

import math
import os
import textwrap
from collections import Counter
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from typing import TypeAlias

from metacli.commands.language.display import displayed
from metacli.data import coefficient_names, missing, names
from metacli.data.expressions.functions import strings
from metacli.data.matrix import Matrix
from metacli.errors import Error
from metacli.session.state import Session
from metacli.syntax import readers, shape, tokens
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span, quoted, unquoted
from metacli.syntax.spelling import spelling

MacroFunction: TypeAlias = Callable[[Session, Span], object]


def result(session: Session, typed: Span) -> str:
    name, rest = shape.head(typed)
    if rest.text.startswith("[") or name.text in ("r", "e"):
        return str(_result_names(session, name.text, rest))
    found = FUNCTIONS(name)(session, rest)
    return str(int(found)) if isinstance(found, bool) else str(found)


def _result_names(session: Session, family: str, rest: Span) -> str:
    kinds = {"(scalars)": float, "(macros)": str, "(matrices)": Matrix}
    if rest.text not in kinds:
        raise Error(f"invalid '{rest}'", place=rest.place)
    stored = session.r if family == "r" else session.estimates.e if session.estimates else {}
    return " ".join(name for name, value in stored.items() if isinstance(value, kinds[rest.text]))


def _after(declared: str, typed: Span) -> Span:
    word, rest = shape.head(typed)
    if not spelling(declared).accepts(word.text):
        raise Error(f"invalid syntax: {declared.lower()} expected", place=word.place)
    return rest


def _macro(session: Session, typed: Span) -> tuple[str, Span]:
    """The text of `local name` or `global name`, and what follows."""
    kind, rest = shape.head(typed)
    name, rest = shape.head(rest)
    is_local = readers.one_of("kind of macro", "LOCal", "GLobal")(kind) == "local"
    return (session.macros.locals if is_local else session.macros.globals).get(name.text, ""), rest


def _word(_session: Session, typed: Span) -> object:
    first, rest = shape.head(typed)
    if first.text == "count":
        return len(tokens.words(rest.text))
    number, words = readers.integer(least=1)(first), tokens.words(_after("of", rest).text)
    return words[number - 1] if number <= len(words) else ""


def _piece(_session: Session, typed: Span) -> str:
    """The function `piece # width of "text" [, nobreak]`, which gives one line of a wrapped text."""
    typed, nobreak = shape.at_comma(typed)
    number, rest = shape.head(typed)
    width, rest = shape.head(rest)
    read = readers.integer(least=1)
    lines = textwrap.wrap(
        readers.text(_after("of", rest)), read(width), break_long_words=not nobreak
    )
    return "".join(lines[read(number) - 1 : read(number)])


class _SubstituteOptions(Options):
    all = flag("all")
    word = flag("Word")
    count = option("Count", shape.head)


def _substituted(session: Session, typed: Span) -> str:
    text, rest = _macro(session, typed)
    rest, typed_options = shape.at_comma(rest)
    options, pair = _SubstituteOptions.parse(typed_options), tokens.words(rest.text)
    if len(pair) != 2:
        raise Error('invalid syntax: "from" and "to" expected', place=rest.place)
    old, new = pair
    if options.count:
        found = text.split().count(old) if options.word else text.count(old) * bool(old)
        count = str(found if options.all else min(found, 1))
        session.macros.define(options.count[1].text, count, local=options.count[0].text[0] == "l")
    change = strings.substitute_word if options.word else strings.substitute
    return change(text, old, new, math.nan if options.all else 1)


def _list(session: Session, typed: Span) -> object:
    def elements(name: str) -> list[str]:
        is_global = name.startswith("global(")
        name = name.removeprefix("global(").removeprefix("local(").removesuffix(")")
        macros = session.macros.globals if is_global else session.macros.locals
        return tokens.words(macros.get(name, ""), quotes=True)

    spaced = typed.text if typed.text.startswith("posof") else typed.text.replace("===", " ≡ ")
    match tokens.words(spaced, " |&-="):
        case ["posof", element, "in", name]:
            bare = list(map(unquoted, elements(name)))
            return bare.index(element) + 1 if element in bare else 0
        case [first, sign, second] if sign in _BINARY:
            found = _BINARY[sign](elements(first), elements(second))
        case [action, name] if action in _UNARY:
            found = _UNARY[action](elements(name))
        case _:
            raise Error("invalid syntax for a list function", hint="See help macro.")
    return " ".join(found) if isinstance(found, list) else found


def _parted(first: list[str], second: list[str]) -> tuple[list[str], list[str]]:
    """The elements of the first list that the second has, and those that it has not, with repeats counted."""
    unmatched = Counter(map(unquoted, second))
    sides: tuple[list[str], list[str]] = [], []
    for element in first:
        unmatched[unquoted(element)] -= 1
        sides[unmatched[unquoted(element)] < 0].append(element)
    return sides


def _distinct(elements: list[str]) -> list[str]:
    return _parted(elements, list(set(map(unquoted, elements))))[0]


_UNARY: dict[str, Callable[[list[str]], object]] = {
    "uniq": _distinct,
    "dups": lambda a: _parted(a, _distinct(a))[1],
    "sort": lambda a: sorted(a, key=unquoted),
    "retokenize": lambda a: a,
    "clean": lambda a: [quoted(e) if len(e.split()) != 1 else e for e in map(unquoted, a)],
    "sizeof": len,
}
_BINARY: dict[str, Callable[[list[str], list[str]], object]] = {
    "|": lambda a, b: a + _parted(b, a)[1],
    "&": lambda a, b: _parted(a, b)[0],
    "-": lambda a, b: _parted(a, b)[1],
    "==": lambda a, b: list(map(unquoted, a)) == list(map(unquoted, b)),
    "≡": lambda a, b: len(a) == len(b) and not _parted(a, b)[1],
    "in": lambda a, b: not _parted(a, b)[1],
}


def _label(session: Session, typed: Span) -> object:
    """The function `label {name | (variable)} {# [length] | maxlength} [, strict]`, which looks up
    a value label.
    """
    typed, strict = shape.at_comma(typed)
    data, words = session.data, shape.pieces(typed)
    if len(words) not in (2, 3) or strict.text not in ("", "strict"):
        raise Error("invalid syntax", hint="Type: label (varname) #")
    owner, value = words[0], words[1].text
    name = names.find(data, owner.inner()).value_label if owner.text[0] == "(" else owner.text
    labels = data.value_labels.get(name, {})
    if value == "maxlength":
        return max(map(len, labels.values()), default=0)
    number = missing.BY_NAME[value] if value in missing.BY_NAME else readers.real()(words[1])
    text = labels.get(missing.key(number), "" if strict else value)
    return text[: readers.integer(least=1)(words[2])] if len(words) == 3 else text


def _data_label(session: Session, typed: Span) -> str:
    readers.nothing(_after("Label", typed))
    return session.data.label


def _characteristic(session: Session, typed: Span) -> str:
    owner, name = names.characteristic(session.data, typed)
    entries = session.data.characteristics_of(owner)
    return entries.get(name, "") if name else " ".join(entries)


def _directory(session: Session, typed: Span) -> str:
    typed, options = shape.at_comma(typed)
    words = tokens.words(typed.text)
    if len(words) != 3 or words[1] not in ("file", "files", "dir", "dirs"):
        raise Error("invalid syntax", hint='Type: dir "folder" files "pattern"')
    if not set(options.text.split()) <= {"respectcase", "nofail"}:
        raise Error(f"option {options} not allowed", place=options.place)
    fold = str if "respectcase" in options.text else str.lower
    return " ".join(
        quoted(entry.name)
        for entry in sorted(session.folders.folder(words[0] or ".").iterdir())
        if entry.is_dir() == words[1].startswith("dir")
        and fnmatchcase(fold(entry.name), fold(words[2].replace("[", "[[]")))
    )


def _matrix_names(axis: int, part: int | None, session: Session, typed: Span) -> str:
    """The names of a matrix's rows or columns.

    `part` is 0 for the equations, 1 for the names without them, None for both.
    """
    typed, option = shape.at_comma(typed)
    if option.text not in ("", "quoted"):
        raise Error(f"option {option} not allowed", place=option.place)
    full = session.matrix(typed.text).names(axis)
    found = [n if part is None else coefficient_names.split(n)[part] or "_" for n in full]
    return " ".join(map(quoted, found) if option else found)


def _new_name(session: Session, typed: Span) -> str:
    stem = name = strings.to_name(typed.text)
    for number in range(1, len(session.data.variables) + 2):
        if name not in session.data:
            break
        name = stem[: readers.NAME_LENGTH - len(str(number))] + str(number)
    return name


FUNCTIONS: readers.Keyword[MacroFunction] = readers.Keyword(
    "macro function",
    {
        "word": _word,
        "piece": _piece,
        "list": _list,
        "DIsplay": displayed,
        "subinstr": _substituted,
        "length strlen": lambda s, t: len(_macro(s, t)[0].encode()),
        "ustrlen udstrlen": lambda s, t: len(_macro(s, t)[0]),
        "copy": lambda s, t: _macro(s, t)[0],
        "VARiable": lambda s, t: names.find(s.data, _after("Label", t)).label,
        "VALue": lambda s, t: names.find(s.data, _after("Label", t)).value_label,
        "data": _data_label,
        "LABel": _label,
        "Type": lambda s, t: names.find(s.data, t).storage,
        "Format": lambda s, t: names.find(s.data, t).format,
        "SORTedby": lambda s, t: " ".join(s.data.sorted_by),
        "char": _characteristic,
        "permname": _new_name,
        "dir": _directory,
        "ENVironment": lambda s, t: os.environ.get(readers.text(t), ""),
        "ROWNames": partial(_matrix_names, 0, 1),
        "COLNames": partial(_matrix_names, 1, 1),
        "ROWFullnames": partial(_matrix_names, 0, None),
        "COLFullnames": partial(_matrix_names, 1, None),
        "ROWEq": partial(_matrix_names, 0, 0),
        "COLEq": partial(_matrix_names, 1, 0),
        "rowsof": lambda s, t: s.matrix(t.text).shape[0],
        "colsof": lambda s, t: s.matrix(t.text).shape[1],
    },
)
