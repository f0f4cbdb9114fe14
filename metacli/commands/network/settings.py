"""What network setup records about the data. It is kept in characteristics, and so is saved with them."""

from dataclasses import dataclass, fields
from enum import Enum

from metacli.analysis.network.model import Treatments
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error, Place, did_you_mean
from metacli.session.output import Output
from metacli.syntax import readers
from metacli.wording import some_of

PREFIX = "network_"
MADE = "network_made"
"""The characteristic that marks a variable which network meta made, and may replace."""


class Format(Enum):
    AUGMENTED = "augmented"
    """A row for each trial, with each treatment against the reference."""
    STANDARD = "standard"
    """A row for each trial, with each later arm against its first."""
    PAIRS = "pairs"
    """A row for each pair of arms."""


FORMATS = readers.Keyword(
    "format", {"Augmented": Format.AUGMENTED, "Standard": Format.STANDARD, "Pairs": Format.PAIRS}
)


@dataclass(frozen=True)
class Names:
    """The names of the variables that a format has, or their beginnings."""

    studyvar: str
    design: str
    y: str
    S: str
    stderr: str
    contrast: str
    t1: str
    t2: str
    trtdiff: str
    component: str
    separator: str = "_"
    """What stands between such a beginning and the code of a treatment."""

    @classmethod
    def generated(cls, study: str, prefix: str, suffix: str) -> "Names":
        own = [each.name for each in fields(cls)][1:-1]
        return cls(study, *(f"{prefix}{name}{suffix}" for name in own))

    def effect(self, code: object) -> str:
        return f"{self.y}{self.separator}{code}"

    def covariance(self, first: object, second: object) -> str:
        return f"{self.S}{self.separator}{first}{self.separator}{second}"


@dataclass(frozen=True)
class Settings:
    format: Format
    treatments: Treatments
    names: Names
    measure: str
    rawvars: tuple[str, ...] = ()
    """The beginnings of the names of each arm's events and size, or mean, SD and size.

    A network that was imported has none.
    """
    armvars: tuple[str, ...] = ()
    """The same for the other variables that differ between arms."""

    @classmethod
    def of(cls, data: Dataset) -> "Settings":
        entries = recorded(data)
        if not entries:
            hint = "Use network setup for data on arms, or network import for contrasts."
            raise Error("the data are not set up as a network", Code.INVALID_DATA, hint=hint)
        try:
            codes = tuple(entries["codes"].split())
            treatments = Treatments(
                codes,
                tuple(entries.get(f"trtname{code}", code) for code in codes),
                codes.index(entries["ref"]),
            )
            named = {each.name: entries[each.name] for each in fields(Names)[:-1]}
            return cls(
                Format(entries["format"]),
                treatments,
                Names(**named, separator=entries.get("separator", "")),
                entries.get("measure", ""),
                tuple(entries.get("rawvars", "").split()),
                tuple(entries.get("armvars", "").split()),
            )
        except (KeyError, ValueError):
            raise Error(
                "the network's settings are incomplete, or were made by another program",
                Code.INVALID_DATA,
                hint="Type network unset, and then network import.",
            ) from None

    def record(self, data: Dataset) -> Dataset:
        treatments = self.treatments
        named = zip(treatments.codes, treatments.names, strict=True)
        entries = {
            "format": self.format.value,
            "measure": self.measure,
            "codes": " ".join(treatments.codes),
            "ref": treatments.codes[treatments.reference],
            **{f"trtname{code}": name for code, name in named},
            **vars(self.names),
            "rawvars": " ".join(self.rawvars),
            "armvars": " ".join(self.armvars),
        }
        return unset(data).with_characteristics({PREFIX + k: v for k, v in entries.items()})


def recorded(data: Dataset) -> dict[str, str]:
    entries = data.characteristics_of().items()
    return {key.removeprefix(PREFIX): text for key, text in entries if key.startswith(PREFIX)}


def unset(data: Dataset) -> Dataset:
    return data.with_characteristics({PREFIX + key: "" for key in recorded(data)})


def check_unset(data: Dataset) -> None:
    if recorded(data).get("design", "") in data:
        hint = "Load the original data again; or use network convert, or network unset."
        raise Error("the data are already set up as a network", Code.INVALID_DATA, hint=hint)


def find_treatment(
    treatments: Treatments, typed: str, place: Place | None = None, *, by_name: bool = False
) -> int:
    """The treatment with this code, or else with this name. `by_name` tries the names first."""
    lists = treatments.codes, treatments.names
    for texts in reversed(lists) if by_name else lists:
        if typed in texts:
            return texts.index(typed)
    message = f"treatment {typed} not found{did_you_mean(typed, treatments.names)}"
    hint = f"The treatments are {some_of(treatments.names)}."
    raise Error(message, Code.INVALID_REQUEST, hint=hint, place=place)


def find_code(output: Output, treatments: Treatments, typed: str, place: Place | None) -> int:
    """The treatment with this code or else name, with a warning if the word is both."""
    found = find_treatment(treatments, typed, place)
    if typed in treatments.names and treatments.names[found] != typed:
        output.warn(
            f"warning: {typed} is read as the code of treatment {treatments.names[found]}; the "
            f"treatment named {typed} has the code {treatments.codes[treatments.names.index(typed)]}"
        )
    return found
