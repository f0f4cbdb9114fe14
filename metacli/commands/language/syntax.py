"""syntax, unab, marksample, mark and markout, with which a program reads its arguments and marks its sample."""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Mask
from metacli.commands.call import Call
from metacli.commands.language.args import NumlistOptions, expanded_numlist
from metacli.commands.registry import Takes, command
from metacli.data import formats, missing, names, terms
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers, shape, tokens
from metacli.syntax.diagram import Diagram, Element, diagram
from metacli.syntax.options import Options, Reader, flag
from metacli.syntax.shape import Clause, TypedOption
from metacli.syntax.span import Span, unquoted
from metacli.syntax.spelling import spelling
from metacli.syntax.varlist import varlist

LISTS = {
    **dict.fromkeys(("varlist", "varname", "newvarlist", "newvarname"), "varlist"),
    **dict.fromkeys(("namelist", "name"), "namelist"),
    "anything": "anything",
}
"""The local that each kind of list goes to."""
WEIGHTS = ("fweight", "aweight", "pweight", "iweight")
INVALID_DIAGRAM = 197


@dataclass(frozen=True)
class Detail:
    """What an element's parentheses hold: words, and settings such as min=2."""

    words: list[str]

    @classmethod
    def of(cls, text: str | None) -> "Detail":
        return cls(tokens.words((text or "").replace(" =", "=").replace("= ", "=")))

    def has(self, declared: str) -> bool:
        return any(spelling(declared).accepts(word) for word in self.words)

    def setting(self, name: str) -> str:
        return next((w.partition("=")[2] for w in self.words if w.startswith(f"{name}=")), "")


@command("syntax", body=diagram, takes=Takes.RAW)
def syntax(call: Call[Diagram]) -> None:
    session, declared = call.session, call.body
    try:
        found = _matched(session, declared, Span(session.macros.locals.get("0", "")))
    except Error as error:
        error.place = None  # It lies in the arguments, and not in this command.
        raise
    for name, text in found.items():
        session.macros.define(name, text)


def _matched(session: Session, declared: Diagram, arguments: Span) -> dict[str, str]:
    kinds = {_kind(element): element for element in declared.parts}
    listing = kinds.get("list")
    detail = Detail.of(listing.detail if listing else "")
    if detail.has("everything"):
        before, after = shape.at_comma(arguments)
        typed = shape.Segment(before, {}, shape.segment(Span(f", {after}")).options)
    else:
        typed = shape.segment(arguments)
    body, equals, value = (typed.body.text, "", "")
    if not detail.has("equalok") and not detail.has("everything"):
        body, equals, value = _at_equals(body)
    clauses = dict(typed.clauses)
    if equals:
        clauses["exp"] = Clause(Span("="), Span(value.strip()))
    for kind in [*clauses, *(["list"] if body.strip() else [])]:
        if kind not in kinds:
            shown = {"list": "varlist", "exp": "=exp", "weight": "weights"}.get(kind, kind)
            raise Error(f"{shown} not allowed", Code.NOT_ALLOWED)
    found = {"weight": "", "exp": ""} if "weight" in kinds else {}
    for kind, element in kinds.items():
        if not element.optional and not (body.strip() if kind == "list" else kind in clauses):
            raise Error(f"{element.word.strip('/')} required", Code.REQUIRED)
        if kind == "list":
            local = detail.setting("name") or detail.setting("local") or LISTS[element.word]
            found[local] = _list(session.data, element.word, detail, body.strip())
        elif kind != "weight":
            found[kind] = found.get(kind) or _clause(element, clauses.get(kind))
        elif kind in clauses:
            found |= _weight(declared, clauses[kind])
    return found | _options(session, declared.options, typed.options)


def _kind(element: Element) -> str:
    word = element.word.replace("/", "").removeprefix("=")
    if word in LISTS:
        return "list"
    if len(word) > 1 and any(weight.startswith(word) for weight in WEIGHTS):
        return "weight"
    if word not in ("if", "in", "using", "exp"):
        raise Error(f"invalid syntax: {element.word} is no part of a command", INVALID_DIAGRAM)
    return word


def _at_equals(body: str) -> tuple[str, str, str]:
    for start, end in tokens.places(body, " =", bind=True):
        if body[start:end] == "=":
            return body[:start], "=", body[end:]
    return body, "", ""


def _clause(element: Element, clause: Clause | None) -> str:
    if clause is None:
        return ""
    if "/" in element.word:
        return unquoted(clause.argument.text) if clause.kind == "using" else clause.argument.text
    return f"{clause.keyword} {clause.argument}"


def _weight(declared: Diagram, clause: Clause) -> dict[str, str]:
    allowed = [element.word for element in declared.parts if _kind(element) == "weight"]
    letter = clause.weight_letter or allowed[0][0]
    if not any(word[0] == letter for word in allowed):
        raise Error(f"{letter}weights not allowed", Code.NOT_ALLOWED)
    bare = any(word.endswith("/") for word in allowed)
    return {"weight": f"{letter}weight", "exp": f"{'' if bare else '= '}{clause.argument}"}


def _list(data: Dataset, kind: str, detail: Detail, text: str, *, default: bool = True) -> str:
    if kind == "anything":
        return text
    if not text:
        is_all = default and kind == "varlist" and detail.setting("default") != "none"
        return " ".join(data.variables) if is_all else ""
    if kind.startswith("name"):
        found = [readers.name(Span(word)) for word in text.split()]
    elif kind.startswith("new"):
        found = names.new_list(data, Span(text))
    elif detail.has("fv") and any(mark in text for mark in ".#"):
        terms.resolve(data, varlist(Span(text)))
        found = text.split()
    else:
        found = [_of_type(v, detail).name for v in names.expand(data, varlist(Span(text)))]
    most = 1 if kind.endswith("name") else readers.to_number(detail.setting("max"))
    if len(found) < readers.to_number(detail.setting("min")):
        raise Error("too few variables specified", Code.TOO_FEW_VARIABLES)
    if len(found) > most:
        raise Error("too many variables specified", Code.TOO_MANY_VARIABLES)
    return " ".join(found)


def _of_type(variable: Variable, detail: Detail) -> Variable:
    if detail.has("NUMeric"):
        names.numbers(variable)
    if detail.has("STRing") and not variable.is_string:
        raise Error(f"{variable.name} is numeric, and a string is needed", Code.TYPE_MISMATCH)
    return variable


def _options(
    session: Session, declared: tuple[Element, ...], typed: tuple[TypedOption, ...]
) -> dict[str, str]:
    found, remaining = {}, list(typed)
    for element in declared:
        if element.word == "*":
            continue
        word = element.word.lower()
        # With a small no, as in noCONStant, the local is named after what is turned off.
        is_off = element.detail is None and element.word.startswith("no")
        given = next((each for each in remaining if _is_typed(element, each, is_off)), None)
        if given:
            remaining.remove(given)
        elif not element.optional:
            raise Error(f"option {word}{'' if element.detail is None else '()'} required")
        if element.detail is None:
            turned_on = given and is_off and not given.name.text.startswith("no")
            found[word[2:] if is_off else word] = word if given and not turned_on else ""
            continue
        try:
            found[word] = _argument(session, word, Detail.of(element.detail), given)
        except Error as error:
            error.message = f"option {word}(): {error.message}"
            raise
    if any(element.word == "*" for element in declared):
        return found | {"options": " ".join(each.whole.text for each in remaining)}
    Options(remaining)
    return found


def _is_typed(element: Element, typed: TypedOption, is_off: bool) -> bool:
    if (element.detail is None) != (typed.argument is None):
        return False
    spellings = [element.word, *([element.word[2:]] if is_off else [])]
    return any(spelling(each).accepts(typed.name.text) for each in spellings)


def _argument(session: Session, name: str, detail: Detail, typed: TypedOption | None) -> str:
    kind, *rest = detail.words or [""]
    text = typed.argument.text if typed and typed.argument else ""
    numbers: dict[str, tuple[Reader[float], str]] = {
        "INTeger": (readers.integer(), "".join(rest)),
        "real": (readers.real(), "".join(rest)),
        "cilevel": (readers.confidence_level, formats.as_macro(session.settings.level)),
    }
    for declared, (read, default) in numbers.items():
        if spelling(declared).accepts(kind):
            return formats.as_macro(read(Span(text))) if typed and text != "." else text or default
    if kind == "passthru":
        return f"{name}({text})" if typed else ""
    if spelling("STRing").accepts(kind):
        return text if detail.has("asis") else readers.text(Span(text))
    if kind == "numlist":
        return expanded_numlist(text, _numlist_options(rest)) if typed else ""
    if kind not in LISTS:
        raise Error(f"invalid syntax: {kind} is no kind of argument", INVALID_DIAGRAM)
    return _list(session.data, kind, detail, text, default=False)


def _numlist_options(words: list[str]) -> NumlistOptions:
    bounds = [word for word in words if word[0] in "<>"]
    others = [f"{w.replace('=', '(')})" if "=" in w else w for w in words if w not in bounds]
    return NumlistOptions.parse(Span(f'{" ".join(others)} range("{" ".join(bounds)}")'))


@command("unab", body=shape.at_colon, page="syntax")
def unab(call: Call[tuple[Span, Span]]) -> None:
    name, typed = call.body
    variables = names.required(call.data, varlist(typed))
    call.session.macros.define(name.text, " ".join(variable.name for variable in variables))


class MarkOptions(Options):
    strok = flag("Strok")


class MarksampleOptions(MarkOptions):
    novarlist = flag("NOVarlist")


@command("marksample", body=readers.name, options=MarksampleOptions, page="syntax")
def marksample(call: Call[str], options: MarksampleOptions) -> None:
    session, typed = call.session, call.session.macros.locals
    weight = f"[{typed['weight']} = {typed['exp'].lstrip('=')}]" if typed.get("weight") else ""
    qualifiers = [
        text if text.startswith(f"{word} ") else f"{word} {text}"
        for word in ("if", "in")
        if (text := typed.get(word))
    ]
    clauses = shape.segment(Span(" ".join([*qualifiers, weight]))).clauses
    marked = _selected(Call(session, call.typed, None, clauses))
    if not options.novarlist:
        marked &= _complete(call.data, Span(typed.get("varlist", "")), options)
    name = session.temporary_name()
    session.macros.define(call.body, name)
    _store(session, name, marked)


@command("mark", body=readers.verbatim, takes=Takes.IF_IN | Takes.WEIGHT, page="syntax")
def mark(call: Call[Span]) -> None:
    _store(call.session, names.check_new(call.data, call.body), _selected(call))


@command("markout", body=shape.head, options=MarkOptions, page="syntax")
def markout(call: Call[tuple[Span, Span]], options: MarkOptions) -> None:
    marker = names.find(call.data, call.body[0])
    marked = (names.numbers(marker) != 0) & _complete(call.data, call.body[1], options)
    _store(call.session, marker.name, marked)


def _selected(call: Call[Span] | Call[None]) -> Mask:
    marked = np.zeros(call.data.count, dtype=bool)
    marked[call.weighted_rows("fapi").rows] = True
    return marked


def _complete(data: Dataset, typed: Span, options: MarkOptions) -> Mask:
    complete = np.ones(data.count, dtype=bool)
    for variable in names.mentioned(data, varlist(typed)):
        complete &= ~missing.is_missing(variable.values) & (options.strok or not variable.is_string)
    return complete


def _store(session: Session, name: str, marked: Mask) -> None:
    session.data = session.data.with_variables(Variable.of(name, marked.astype(float), "byte"))
