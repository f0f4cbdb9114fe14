"""Finding the results in a command's output, and telling whether two printed numbers agree."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from metacli.compare.stata_log import LogLine

_NO_RESULT = re.compile(
    r"""\s*(
        (note|warning):.*               # Notes, ours among them.
      | Iteration\ +\d+.* | Direct\ search:.*
      | r\(\d+\);.* | r;\ t=.*          # Return codes, and the times that set rmsg shows.
      | \(?(file|note:\ file)\ .* | \(encoding\ .* | Contains\ data.*
      | (name|log|log\ type|(opened|closed|paused|resumed)\ on|[Ss]ize):\ .*
      | [-+]{4}[-+ \d]*--\+--[-+ \d]* | [.x]{5}[.x\d\s]*(done)?   # Dots that show progress.
    )""",
    re.VERBOSE,
)
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_NOT_NUMBERS = re.compile(
    rf"""\b\d\d?\ {_MONTH}\ \d{{4}} | \b\d\d?:\d\d(:\d\d(\.\d+)?)?\b     # Dates and times.
      | \b[A-Za-z]:[/\\][^"|:=]*?(\.[A-Za-z]{{2,4}}\b|(?=["|:=])|$)        # Paths on Windows.
      | (?<![\w)\]])[~.]*/[^\W\d][^\s/"|]*/([^/"|:=]*/)*[^\s"|]*          # Other paths.
      | \S*\.(?i:dta|csv|txt|xlsx?|docx?|log|smcl|gph|png|pdf|svg|eps|tiff?|emf|do|tmp)\b
      | (?<!\w)%[-~]?\d[\d.,]*[a-z]+ | \S*~\S*                            # Formats, and cut names.
      | [\d.]+%\ (?i:conf\.\ interval)                                   # The head of a column.
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(
    r"""(?<![\w.])[-+]?(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+\.\d+|\.\d+|\d+)(?:[eE][-+]?\d+)?(?!\.?\w)
      | (?<!\S)\.[a-z]?(?![^\s%])""",
    re.VERBOSE,
)
_DEGREES = re.compile(r"(?<=F)\( *(\d+),(?=\d)")


@dataclass(frozen=True)
class Printed:
    """A number as it was printed, and the line that it stands in."""

    text: str
    line: LogLine

    @property
    def value(self) -> Decimal | None:
        """None if the number is missing."""
        return Decimal(self.text.replace(",", "")) if self.text[-1].isdigit() else None

    def is_matched_by(self, ours: "Printed") -> bool:
        """Whether our number, rounded to the digits of this one, could be this one."""
        logged, found = self.value, ours.value
        if logged is None or found is None:
            return self.text == ours.text
        if "." not in self.text:
            # A whole number was not rounded to fit, unless it is all that rounding left of 0.
            return abs(logged - found) <= Decimal("1e-12")
        last_place = int(logged.as_tuple().exponent)
        if ours.text.lstrip("-").startswith("0."):
            # Such a number has fixed decimals, and may have fewer than the log's.
            last_place = max(last_place, int(found.as_tuple().exponent))
        return abs(logged - found) <= Decimal(5).scaleb(last_place - 1)


@dataclass(frozen=True)
class ResultLine:
    words: str
    """The letters of the line, in lower case, by which it is recognised."""
    numbers: tuple[Printed, ...]

    @property
    def content(self) -> tuple[str, ...]:
        return self.words, *(number.text for number in self.numbers)


def result_lines(output: Iterable[LogLine], notes: Collection[str] = ()) -> Iterator[ResultLine]:
    """The lines that hold results. A log that metacli wrote also holds its `notes`."""
    for line in output:
        if _NO_RESULT.fullmatch(line.text) or line.text.strip() in notes:
            continue
        text = _DEGREES.sub(r"(\1, ", _NOT_NUMBERS.sub(" ", line.text.replace("−", "-")))
        if numbers := tuple(Printed(found[0], line) for found in _NUMBER.finditer(text)):
            yield ResultLine(re.sub(r"[\W_]+", "", _NUMBER.sub("", text).lower()), numbers)
