"""xi, the prefix with which old scripts turn categories into indicator variables."""

from collections.abc import Callable

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import indicators, names
from metacli.data.dataset import Dataset
from metacli.data.indicators import Coding, Family, Indicators
from metacli.errors import Code, Error, Origin
from metacli.render.text import Line, shortened
from metacli.session.state import Session
from metacli.syntax import readers, shape, tokens
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.xi import Term, term
from metacli.wording import some_of

USUAL_PREFIX = "_I"
LONGEST_PREFIX = 4
SEPARATORS = " ,():="


class XiOptions(Options):
    prefix = option("PREfix", readers.name, default=USUAL_PREFIX)
    noomit = flag("NOOMIT")


@command("xi", body=readers.verbatim, takes=Takes.RAW | Takes.GROUPS, wraps=arguments.after_colon)
def xi(call: Call[Span]) -> None:
    session = call.session
    own, inner = shape.at_colon(call.body) if ":" in call.body.text else (call.body, None)
    terms, options = _terms_and_options(own)
    if inner is not None and terms:
        raise Error(f"'{terms}' not allowed before the colon", place=terms.place)
    if not (inner or terms):
        raise Error("invalid syntax", hint="Type xi: command, or xi i.varname")
    for word in shape.pieces(terms):
        if term(word) is None:
            names.find(call.data, word)
    expansion = _Expansion(_without_old_indicators(session, options.prefix), options)
    text = expansion.rewritten(inner or terms)
    session.data = expansion.made.data
    session.output.show(expansion.legend)
    if inner:
        try:
            session.interpreter.run_command(Span(text), None, call.groups)
        except Error as error:
            error.origin = error.origin or Origin(text)
            raise


def _terms_and_options(own: Span) -> tuple[Span, XiOptions]:
    """Without a command, the options may stand before the terms as well as after them."""
    terms, typed = shape.at_comma(own)
    first = next((word for word in shape.pieces(typed) if term(word)), None)
    if first and not terms:
        terms, typed = typed.between(first.start), typed.between(typed.start, first.start)
    options = XiOptions.parse(typed)
    if len(options.prefix) > LONGEST_PREFIX:
        options.refuse(["prefix"], f"takes at most {LONGEST_PREFIX} characters")
    return terms, options


def _without_old_indicators(session: Session, prefix: str) -> Dataset:
    """Drop what an earlier xi made. As in Stata, all names that start with _I are taken for that."""
    data = session.data
    old = [name for name in data.variables if name.startswith(prefix)]
    foreign = [name for name in old if "==" not in data[name].label]
    if prefix != USUAL_PREFIX:
        return data.without(set(old) - set(foreign))
    if foreign:
        session.output.note(
            f"note: xi drops all names that start with _I, and so {some_of(foreign)}"
        )
    return data.without(old)


class _Expansion:
    """Replaces the terms in a command by the variables that stand for them."""

    def __init__(self, data: Dataset, options: XiOptions) -> None:
        self.made = Indicators(data, options.prefix)
        self.omits = not options.noomit
        self.families: dict[str, Family] = {}
        self.legend: list[Line] = []

    def rewritten(self, text: Span) -> str:
        """The text with its terms replaced. A list does not get the same variable twice."""
        pieces: list[str] = []
        listed: set[str] = set()
        done = 0
        for start, end in tokens.places(text.text, SEPARATORS):
            word = Span(text.text[start:end], text.start + start)
            if found := term(word):
                new = [name for name in self._variables(found) if name not in listed]
                pieces += [text.text[done:start], " ".join(new)]
                listed, done = listed | set(new), end
            elif word.text in (*SEPARATORS, "||"):
                listed = set()
            else:
                listed.add(word.text)
        return "".join([*pieces, text.text[done:]])

    def _variables(self, typed: Term) -> list[str]:
        factor = self._coding(typed.factor)
        title = f"i.{factor.variable.name}"
        found = self._levels(factor) if typed.has_main_effect else []
        if typed.second_factor:
            second = self._coding(typed.second_factor)
            if second.variable is factor.variable:
                raise Error(f"{title} is multiplied by itself", Code.INVALID_FACTOR)
            found += self._levels(second)
            title += f"*i.{second.variable.name}"
            return found + self._once(title, lambda: self.made.of_cells(factor, second), "#_#")
        if typed.slope:
            slope = names.find(self.made.data, typed.slope)
            title += f"{'*' if typed.has_main_effect else '|'}{slope.name}"
            explained = None if typed.has_main_effect else factor
            products = self._once(title, lambda: self.made.of_slopes(factor, slope), "#", explained)
            return [*found, slope.name, *products]
        return found

    def _coding(self, name: Span) -> Coding:
        data = self.made.data
        return indicators.coding(data, names.find(data, name), omit=self.omits)

    def _levels(self, factor: Coding) -> list[str]:
        ends = f"{min(factor.levels)}-{max(factor.levels)}"
        title = f"i.{factor.variable.name}"
        return self._once(title, lambda: self.made.of_levels(factor), ends, factor)

    def _once(
        self, title: str, make: Callable[[], Family], ends: str, explained: Coding | None = None
    ) -> list[str]:
        """The variables of a term. They are made, and entered in the legend, when it first occurs."""
        if title not in self.families:
            stem = self.families.setdefault(title, make()).stem
            remark = _omission(explained, stem) if explained else "coded as above"
            self.legend.append(f"{shortened(title, 17):<18}{stem + ends:<19} ({remark})")
        return list(self.families[title].names)


def _omission(factor: Coding, stem: str) -> str:
    if factor.omitted is None:
        return "no level omitted"
    if factor.is_natural:
        return f"naturally coded; {stem}{factor.omitted} omitted"
    return f"{stem}{factor.omitted} for {factor.condition(factor.omitted)} omitted"
