"""The columns of a forest plot that show each study's risk of bias, and their key."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from string import ascii_uppercase

from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.columns import TableColumn
from metacli.figures.builders.forest.rows import Entry
from metacli.figures.model import Colour, Meaning, Text

GREEN, YELLOW, RED, DARK_RED, PALE_BLUE = "#7cc98b", "#ffe75e", "#c62828", "#4d0a0a", "#cfe2f3"
"""These differ in lightness too, so that they can be told apart in grey."""


class Judgement(Enum):
    """A verdict of Cochrane's first tool, of RoB 2 or of ROBINS-I, with its symbol and colour."""

    LOW = "Low risk", "+", GREEN
    UNCLEAR = "Unclear risk", "?", YELLOW
    SOME_CONCERNS = "Some concerns", "!", YELLOW
    MODERATE = "Moderate risk", "!", YELLOW
    HIGH = "High risk", "−", RED
    SERIOUS = "Serious risk", "−", RED
    CRITICAL = "Critical risk", "×", DARK_RED
    NO_INFORMATION = "No information", "○", PALE_BLUE

    def __init__(self, label: str, symbol: str, colour: Colour) -> None:
        self.label, self.symbol, self.colour = label, symbol, colour


@dataclass(frozen=True)
class Domain:
    """One source of bias, such as the randomisation, with a verdict or none for each study."""

    title: str
    judgements: Sequence[Judgement | None]


MOST_DOMAINS = len(ascii_uppercase)


def bias_columns(domains: Sequence[Domain]) -> list[TableColumn]:
    """A column of badges for each domain, under a letter that the key explains."""
    return [_column(domain, position) for position, domain in enumerate(domains)]


def bias_key(domains: Sequence[Domain]) -> tuple[tuple[Meaning, ...], ...]:
    """A paragraph for the domains' letters, and one for the symbols that are used."""
    used = {judgement for domain in domains for judgement in domain.judgements}
    letters = (Meaning(ascii_uppercase[n], Text.literal(d.title)) for n, d in enumerate(domains))
    alike: dict[tuple[str, Colour], list[str]] = {}
    for judgement in (each for each in Judgement if each in used):
        alike.setdefault((judgement.symbol, judgement.colour), []).append(judgement.label)
    symbols = [
        Meaning(symbol, Text.literal(" or ".join(labels).capitalize()), colour)
        for (symbol, colour), labels in alike.items()
    ]
    blank = [Meaning("", Text.literal("Blank: not assessed"))] * (None in used)
    return (Meaning("Risk of bias:", Text()), *letters), (*symbols, *blank)


def _column(domain: Domain, position: int) -> TableColumn:
    def colour(entry: Entry) -> Colour | None:
        judgement = None if entry.study is None else domain.judgements[entry.study]
        return judgement.colour if judgement else None

    symbols = columns.study_texts([each.symbol if each else "" for each in domain.judgements])
    column = columns.column(ascii_uppercase[position], symbols, group="Risk of bias", side="center")
    return replace(column, head=replace(column.head, is_close=position > 0), badge=colour)
