"""The options that say how a marker, line, area or text looks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Generic, TypeVar

from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.styles import NotDrawn, for_each_variable, single
from metacli.figures.builders.looks import Look, over
from metacli.figures.model import Font, Text
from metacli.figures.tags import tagged
from metacli.syntax import shape, tokens
from metacli.syntax.options import Nested, NestedReader, Options, OptionsT, Reader, option
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling

T = TypeVar("T")


class Cosmetic(Options):
    """Graph options. One may be repeated, and then the last wins; one that only decorates may be passed over."""

    decorative: ClassVar[str] = "STYle PSTYle"
    """The spellings of those that we do not draw; a subclass adds its own."""

    def __init__(self, typed: Sequence[TypedOption] = ()) -> None:
        self.passed_over: list[str] = []
        super().__init__(typed)

    @classmethod
    def accepts(cls, typed: str) -> bool:
        spellings = (
            word for group in cls.__mro__ for word in vars(group).get("decorative", "").split()
        )
        return cls.find(typed) is not None or any(
            spelling(word).accepts(typed) for word in spellings
        )

    def unknown(self, typed: TypedOption) -> None:
        if not self.accepts(typed.name.text):
            super().unknown(typed)
        self.passed_over.append(typed.whole.text)

    def take(self, typed: TypedOption) -> None:
        known = self.find(typed.name.text)
        is_graphical = known and any(
            issubclass(g, Cosmetic) and known.attribute in vars(g) for g in type(self).__mro__
        )
        earlier = (
            self.values.pop(known.attribute, None)
            if known and is_graphical and not known.repeatable
            else None
        )
        try:
            super().take(typed)
        except NotDrawn:
            self.passed_over.append(typed.whole.text)
        if known and earlier is not None:
            self.values[known.attribute] = _merged(
                earlier, self.values.get(known.attribute, earlier)
            )

    def pass_over(self, *attributes: str) -> None:
        self.passed_over += [
            self.typed[each].whole.text for each in attributes if each in self.typed
        ]

    def not_drawn(self) -> Iterator[str]:
        yield from self.passed_over
        for value in self.values.values():
            for each in value if isinstance(value, tuple) else [value]:
                inner = each.options if isinstance(each, Nested) else each
                if isinstance(inner, Cosmetic):
                    yield from inner.not_drawn()


def _merged(earlier: object, later: object) -> object:
    if isinstance(earlier, Nested) and isinstance(later, Nested):
        return Nested(
            later.value or earlier.value if not isinstance(later.value, Text) else later.value,
            _merged(earlier.options, later.options),
        )  # type: ignore[type-var]
    if isinstance(earlier, Cosmetic) and isinstance(later, Cosmetic) and earlier is not later:
        return type(later)([*earlier.typed.values(), *later.typed.values()])
    return later


@dataclass(frozen=True)
class WithOptions(NestedReader[T, OptionsT], Generic[T, OptionsT]):
    """Its argument is free text, in which if and in are only words."""

    def __call__(self, span: Span) -> Nested[T, OptionsT]:
        value, options = shape.at_comma(span)
        return Nested(self.read(value), self.suboptions.parse(options))


def text_lines(span: Span) -> Text:
    """Each quoted string is a line."""
    return (
        tagged(*tokens.words(span.text)) if span.text.startswith(('"', '`"')) else tagged(span.text)
    )


def _nth(chosen: Sequence[T | None] | None, index: int) -> T | None:
    return chosen[index] if chosen and index < len(chosen) else None


class FontOptions(Cosmetic):
    decorative = """POSition ring span Justification ALignment Margin box NOBOX BColor BFColor BLColor FColor LColor
        LWidth BMargin BEXpand ORIENTation Width Height LINEGap TSTYle PLACEment"""
    size = option("SIze", single(styles.text_scale))
    color = option("Color", single(styles.colour))

    def font(self, usual: Font | None = None, *, relative_to: float = 1) -> Font:
        usual = usual or Font()
        scale = (
            usual.scale
            if self.size is None
            else self.size / (1 if "*" in self.typed["size"].whole.text else relative_to)
        )
        return Font(scale, over(self.color, usual.colour))


TITLE: Reader[Nested[Text, FontOptions]] = WithOptions(text_lines, FontOptions)


def titled(
    chosen: Nested[Text, FontOptions] | None,
    usual: Text,
    typed: TypedOption | None = None,
    relative_to: float = 1,
) -> Text:
    """With options alone, as in title(, size(small)), the usual text stays."""
    if chosen is None:
        return usual
    keeps = typed is not None and typed.argument is not None and typed.argument.text.startswith(",")
    return replace(
        usual if keeps else chosen.value, font=chosen.options.font(relative_to=relative_to)
    )


class LineOptions(Cosmetic):
    decorative = "LSTYle LAlign EXTend NOEXTend"
    color = option("COLor", for_each_variable(styles.colour))
    lcolor = option("LColor", for_each_variable(styles.colour))
    lwidth = option("LWidth", for_each_variable(styles.line_scale))
    lpattern = option("LPattern", for_each_variable(styles.pattern))

    def look(self, index: int = 0) -> Look:
        """What these options ask of the plot, or of the one at this index among several."""
        return Look(
            line_colour=_nth(self.lcolor, index) or _nth(self.color, index),
            line_width=_nth(self.lwidth, index),
            pattern=_nth(self.lpattern, index),
        )


class LookOptions(LineOptions):
    """Of a whole plot."""

    decorative = "MSTYle MSAngle MLSTYle MLAlign ASTYle BSTYle FIntensity jitter jitterseed"
    msymbol = option("Msymbol", for_each_variable(styles.shape))
    mcolor = option("MColor", for_each_variable(styles.colour))
    msize = option("MSIZe", for_each_variable(styles.marker_scale))
    mfcolor = option("MFColor", for_each_variable(styles.colour))
    mlcolor = option("MLColor", for_each_variable(styles.colour))
    mlwidth = option("MLWidth", for_each_variable(styles.line_scale))
    fcolor = option("FColor", for_each_variable(styles.colour))
    acolor = option("AColor BColor", for_each_variable(styles.colour))

    def look(self, index: int = 0) -> Look:
        every = _nth(self.color, index)
        return replace(
            super().look(index),
            shape=_nth(self.msymbol, index),
            marker_colour=_nth(self.mcolor, index) or every,
            marker_fill=_nth(self.mfcolor, index),
            marker_edge=_nth(self.mlcolor, index),
            marker_size=_nth(self.msize, index),
            edge_width=_nth(self.mlwidth, index),
            area_colour=_nth(self.fcolor, index) or _nth(self.acolor, index) or every,
            kind=self.values.get("recast"),
        )
