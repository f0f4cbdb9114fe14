"""The options that format the text of a document, and readers of their lengths and colours."""

from metacli.commands.tables.putexcel import hexadecimal_colour
from metacli.data import formats
from metacli.data.formats import Format
from metacli.errors import Error
from metacli.render.documents.model import Alignment, Font, Text
from metacli.syntax import readers, tokens
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span, unquoted

USUAL_FORMAT = formats.parse("%12.0g")
LONGEST = 22 * 72
"""The largest length that Word takes, in points."""
_POINTS = {"in": 72, "pt": 1, "cm": 72 / 2.54, "twip": 0.05}
ALIGNMENTS = readers.Keyword("alignment", {each.value: each for each in Alignment})


def fields(span: Span, most: int) -> list[Span]:
    """The parts of an argument between its commas, with blank ones for those left out."""
    found = [Span("", span.start)]
    for start, end in tokens.places(span.text, ","):
        if span.text[start:end] == ",":
            found.append(Span("", span.start + end))
        else:
            found[-1] = Span(unquoted(span.text[start:end]), span.start + start)
    if len(found) > most:
        raise Error(f"give at most {most} values, separated by commas", place=span.place)
    return found + [Span("", span.end)] * (most - len(found))


def length(span: Span) -> float:
    """A length in points. It is typed in inches, unless a unit follows the number."""
    unit = next((unit for unit in _POINTS if span.text.endswith(unit)), "")
    number = readers.real(least=0)(span.between(span.start, span.end - len(unit)))
    points = number * _POINTS[unit or "in"]
    if points > LONGEST:
        hint = "A length is in inches, unless pt, cm or twip follows it."
        raise Error(f"{span} is longer than Word's 22 inches", hint=hint, place=span.place)
    return points


def size(span: Span) -> float:
    """The length of something that must be seen."""
    if (points := length(span)) < 1:
        raise Error("the length must be at least a point", place=span.place)
    return points


def colour(span: Span) -> str:
    """A name, red, green and blue from 0 to 255, or six hexadecimal digits."""
    is_code = len(span.text) == 6 and set(span.text.lower()) <= set("0123456789abcdef")
    return span.text if is_code else hexadecimal_colour(span.text)


def font(span: Span) -> Font:
    name, points, ink = fields(span, 3)
    typed_size = Span(points.text.removesuffix("pt"), points.start)
    return Font(
        name.text or None,
        readers.real(least=1, most=1638)(typed_size) if points else None,
        colour(ink) if ink else None,
    )


def shown(value: float | str, style: Format | None) -> Text:
    """A value as text. The format applies only to a number."""
    if isinstance(value, str):
        return Text(value)
    return Text((style or USUAL_FORMAT).bare(value), value=value)


class BreakOption(Options):
    linebreak = option("linebreak", readers.integer(least=0, most=1000), default=0, bare=1)

    @property
    def breaks(self) -> tuple[Text, ...]:
        return (Text("\n" * self.linebreak),) if self.linebreak else ()


class TextOptions(BreakOption):
    bold = flag("bold")
    italic = flag("italic")
    underline = flag("UNDERLine")
    script = option("script", readers.one_of("script", "sub", "super"))
    font = option("font", font, default=Font())
    nformat = option("NFORmat", formats.numeric_format)

    @property
    def whole_font(self) -> Font:
        """What these options say of the font, together."""
        looks = Font(
            bold=self.bold or None,
            italic=self.italic or None,
            underline=self.underline or None,
            superscript=self.script == "super" or None,
            subscript=self.script == "sub" or None,
        )
        return self.font.updated(looks)
