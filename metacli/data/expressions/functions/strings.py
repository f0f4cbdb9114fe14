"""String functions. As in Stata, the plain ones count bytes and those in u count characters."""

import math
import re
import string
from typing import TypeVar

from metacli.arrays import Values
from metacli.data import formats, missing
from metacli.data.expressions import operators
from metacli.data.expressions.functions.signature import Function, rowwise
from metacli.data.expressions.scope import Scope
from metacli.errors import Error
from metacli.syntax import readers

Text = TypeVar("Text", str, bytes)

_TO_UPPER = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)
_TO_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def _substring(text: Text, start: float, length: float) -> Text:
    if math.isnan(start) or not 1 <= abs(start) <= len(text) or length < 0:
        return text[:0]
    first = int(start) - 1 if start > 0 else len(text) + int(start)
    return text[first:] if math.isnan(length) else text[first : first + int(length)]


def _byte_substring(text: str, start: float, length: float) -> str:
    return _substring(text.encode(), start, length).decode(errors="replace")


def substitute(text: str, old: str, new: str, times: float) -> str:
    if not old:
        return text
    operators.check_length(len(text) + text.count(old) * (len(new) - len(old)))
    return text.replace(old, new, -1 if math.isnan(times) else int(min(max(times, 0), len(text))))


def substitute_word(text: str, old: str, new: str, times: float) -> str:
    if not old or times < 1:
        return text
    operators.check_length(len(text) + text.count(old) * (len(new) - len(old)))
    count = 0 if math.isnan(times) else int(min(times, len(text)))
    return re.sub(rf"(?<!\S){re.escape(old)}(?!\S)", lambda _: new, text, count=count)


def _word(text: str, number: float) -> str:
    words = text.split()
    if not 1 <= abs(number) <= len(words):
        return ""
    return words[int(number) - 1 if number > 0 else int(number)]


def _string(value: float, style: str = "%9.0g") -> str:
    try:
        shown = formats.parse(style)
    except Error:
        return ""
    return "" if shown.is_string else shown(value).strip()


def real(text: str) -> float:
    return missing.BY_NAME.get(text.strip(), readers.to_number(text))


def _character(code: float) -> str:
    valid = 0 < code < 0xD800 or 0xE000 <= code <= 0x10FFFF
    return chr(int(code)) if valid else ""


def to_name(text: str, prefix: float = 1) -> str:
    name = re.sub(r"\W", "_", text)
    return ("_" + name if prefix and name[:1].isdigit() else name)[: readers.NAME_LENGTH]


def abbreviate(text: str, width: float) -> str:
    """Shorten with a tilde before the last character, as Stata's tables do."""
    if math.isnan(width) or len(text) <= max(width, 5):
        return text
    return f"{text[: max(int(width), 5) - 2]}~{text[-1]}"


def _matches(text: str, pattern: str) -> bool:
    from fnmatch import fnmatchcase

    return fnmatchcase(text, pattern.replace("[", "[[]"))


def _proper(text: str) -> str:
    return re.sub(r"[A-Za-z]+", lambda found: found[0].capitalize(), text)


def _first_not_in(text: str, allowed: str) -> int:
    return next((position for position, c in enumerate(text, 1) if c not in allowed), 0)


def _files_exist(scope: Scope, names: Values) -> list[bool]:
    return [scope.environment.has_file(name) for name in names]


FUNCTIONS = [
    rowwise("strlen length", "s", "n", lambda text: len(text.encode())),
    rowwise("ustrlen udstrlen", "s", "n", len),
    rowwise("strupper upper", "s", "s", lambda text: text.translate(_TO_UPPER)),
    rowwise("strlower lower", "s", "s", lambda text: text.translate(_TO_LOWER)),
    rowwise("strproper proper", "s", "s", _proper),
    rowwise("ustrupper", "s", "s", str.upper),
    rowwise("ustrlower", "s", "s", str.lower),
    rowwise("ustrtitle", "s", "s", str.title),
    rowwise("strtrim trim", "s", "s", lambda text: text.strip(" ")),
    rowwise("strltrim ltrim", "s", "s", lambda text: text.lstrip(" ")),
    rowwise("strrtrim rtrim", "s", "s", lambda text: text.rstrip(" ")),
    rowwise("stritrim itrim", "s", "s", lambda text: re.sub(r"(?<=[^ ]) +(?=[^ ])", " ", text)),
    rowwise("ustrtrim", "s", "s", str.strip),
    rowwise("ustrltrim", "s", "s", str.lstrip),
    rowwise("ustrrtrim", "s", "s", str.rstrip),
    rowwise("substr", "snn", "s", _byte_substring),
    rowwise("usubstr udsubstr", "snn", "s", _substring),
    rowwise("ustrleft", "sn", "s", lambda text, n: _substring(text, 1, n)),
    rowwise("ustrright", "sn", "s", lambda text, n: _substring(text[::-1], 1, n)[::-1]),
    rowwise("strpos index", "ss", "n", lambda text, part: text.encode().find(part.encode()) + 1),
    rowwise("strrpos", "ss", "n", lambda text, part: text.encode().rfind(part.encode()) + 1),
    rowwise("ustrpos", "ss", "n", lambda text, part: text.find(part) + 1),
    rowwise("ustrrpos", "ss", "n", lambda text, part: text.rfind(part) + 1),
    rowwise("indexnot", "ss", "n", _first_not_in),
    rowwise("subinstr usubinstr", "sssn", "s", substitute),
    rowwise("subinword", "sssn", "s", substitute_word),
    rowwise("word", "sn", "s", _word),
    rowwise("wordcount", "s", "n", lambda text: len(text.split())),
    rowwise("strreverse reverse ustrreverse", "s", "s", lambda text: text[::-1]),
    rowwise("strmatch match", "ss", "n", _matches),
    rowwise("string strofreal", "n|s", "s", _string),
    rowwise("real", "s", "n", real),
    rowwise("char uchar", "n", "s", _character),
    rowwise("strtoname ustrtoname", "s|n", "s", to_name),
    rowwise("abbrev", "sn", "s", abbreviate),
    Function("fileexists", "s", _files_exist, scoped=True),
    rowwise("plural", "ns", "s", lambda count, noun: noun if abs(count) == 1 else noun + "s"),
]
