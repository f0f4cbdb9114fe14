"""Macro expansion, which comes before parsing."""

import re

from metacli import limits
from metacli.commands.language.local import macro_text
from metacli.data import formats
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error, Origin
from metacli.session.macros import check_length
from metacli.session.state import Session
from metacli.syntax.span import Span

_SPECIAL = re.compile(r"""\\\\(?=[`$])|\\[`$]|`"|"'|[`'}]|\$\{|\$(?=[^\W\d]|`)""")
_GLOBAL_NAME = re.compile(r"\w{0,32}")
_STEP = re.compile(r"(\+\+|--)(\w+)|(\w+)(\+\+|--)")
_STORED = re.compile(r"([recs]|return)\(\s*(\w+)\s*\)")
_SYSTEM_GLOBALS = {
    "S_DATE": "current_date",
    "S_TIME": "current_time",
    "S_FN": "filename",
    "S_OS": "os",
}
_CLOSERS = {"`": "'", "${": "}", '`"': "\"'"}


def expand(session: Session, text: str) -> str:
    return _Expansion(session).expand(text, 0) if "`" in text or "$" in text else text


class _Expansion:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.steps = 0

    def expand(self, text: str, depth: int) -> str:
        """Expand the macros of a text, the innermost first.

        `opened` holds each unclosed opener and where its text starts.
        """
        if depth > limits.MACRO_DEPTH:
            raise Error(
                f"macros are nested more than {limits.MACRO_DEPTH} deep", Code.MACRO_TOO_LONG
            )
        done: list[str] = []
        opened: list[tuple[str, int]] = []
        position = length = 0
        while found := _SPECIAL.search(text, position):
            done.append(text[position : found.start()])
            mark, position = found[0], found.end()
            if mark == "\"'" and not (opened and opened[-1][0] == '`"'):
                mark, position = '"', position - 1
            if mark[0] == "\\":
                done.append(mark[1])
            elif mark in _CLOSERS:
                opened.append((mark, len(done)))
                done.append(mark)
            elif mark == "$":
                name, position = self._global_name(text, position, depth)
                done.append(self._global(name, depth))
            elif opened and _CLOSERS[opened[-1][0]] == mark and mark != "\"'":
                opener, start = opened.pop()
                inside = "".join(done[start + 1 :])
                done[start:] = [self._contents(inside, depth, local=opener == "`")]
            else:
                if mark == "\"'":
                    opened.pop()
                done.append(mark)
            length += len(done[-1])
            self._count(length)
        return "".join(done) + text[position:]

    def _global(self, name: str, depth: int) -> str:
        if name in _SYSTEM_GLOBALS:
            return str(self.session.stored("c", _SYSTEM_GLOBALS[name]))
        return self._rescanned(self.session.macros.globals.get(name, ""), depth)

    def _global_name(self, text: str, position: int, depth: int) -> tuple[str, int]:
        """The name after a dollar sign, and where it ends.

        A local may complete it, as in $result`i'.
        """
        found = re.compile(r"(\w|`\w+')*").match(text, position)
        assert found is not None
        name = _GLOBAL_NAME.match(self.expand(found[0], depth + 1))
        plain = _GLOBAL_NAME.match(text, position)
        assert name is not None and plain is not None
        if name[0] in self.session.macros.globals and len(name[0]) == len(name.string):
            return name[0], found.end()
        return plain[0], plain.end()

    def _contents(self, inside: str, depth: int, *, local: bool) -> str:
        macros, name = self.session.macros, inside.strip()
        if name.startswith(("=", ":")):
            return self._computed(name)
        if name.endswith("]") and "[" in name:
            return self._computed(f":char {name}")
        if not local:
            return self._global(name, depth)
        if name.startswith("macval(") and name.endswith(")"):
            return macros.locals.get(name[7:-1].strip(), "")
        if found := _STORED.fullmatch(name):
            value = self.session.stored(found[1], found[2])
            return (
                "matrix"
                if isinstance(value, Matrix)
                else formats.as_macro("" if value is None else value)
            )
        if found := _STEP.fullmatch(name):
            name, before = found[2] or found[3], macros.locals.get(found[2] or found[3], "")
            macros.define(name, self._computed(f"={before} {(found[1] or found[4])[0]} 1"))
            return macros.locals[name] if found[1] else before
        return self._rescanned(macros.locals.get(name, ""), depth)

    def _computed(self, text: str) -> str:
        try:
            return macro_text(self.session, Span(text, 1))
        except Error as error:
            error.origin = Origin(f"`{text}'")
            raise

    def _rescanned(self, text: str, depth: int) -> str:
        """Expand a macro's own text, which may hold macros that were put off with a backslash."""
        return self.expand(text, depth + 1) if "`" in text or "$" in text else text

    def _count(self, length: int) -> None:
        self.steps += 1
        check_length(max(length // 2, self.steps))
