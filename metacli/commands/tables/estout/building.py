"""From fits and the options of esttab to a table."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from metacli.analysis.fits.estimates import Estimates
from metacli.commands.estimation import side_by_side
from metacli.commands.estimation.side_by_side import LOWER, SE, STATISTIC, UPPER, B, Entry, P
from metacli.commands.tables.estout import coefficients
from metacli.commands.tables.estout.number_styles import NumberStyle
from metacli.commands.tables.estout.options import EsttabOptions
from metacli.data import coefficient_names, formats
from metacli.data.design import Status
from metacli.errors import did_you_mean
from metacli.render.tables import text_formats
from metacli.render.tables.model import Cell, Head, Latex, Row, Table
from metacli.session.state import Session

BLANK = Cell("")
_ROWS_OF_TABLE = {"t": STATISTIC, "z": STATISTIC, "se": SE, "p": P}
_MEANINGS = {"t": "t statistics", "z": "z statistics", "p": "p-values"}
_SUMMARIES = {
    # The option: its name in e(), its short and its long label, and that in LaTeX.
    "r2": ("r2", "R-sq", "R-squared", r"\(R^{2}\)"),
    "ar2": ("r2_a", "adj. R-sq", "Adjusted R-squared", r"Adjusted \(R^{2}\)"),
    "aic": ("aic", "AIC", "AIC", "AIC"),
    "bic": ("bic", "BIC", "BIC", "BIC"),
}


@dataclass(frozen=True)
class Summary:
    """A row below the coefficients. Without a style, a whole number is shown without decimals."""

    name: str
    label: str
    style: NumberStyle | None = None


@dataclass(frozen=True)
class Builder:
    session: Session
    fits: Mapping[str, Estimates]
    options: EsttabOptions
    for_latex: bool

    def table(self) -> Table:
        span = 2 if self.is_wide else 1
        numbers = [f"({number})" for number in range(1, len(self.fits) + 1)]
        upper = [numbers] if self.options.unless_plain(self.options.numbers) else []
        upper += [] if self.options.nomtitles else [self._model_titles()]
        return Table(
            ("", *self._column_names() * len(self.fits)),
            (*self._coefficient_rows(), *self._summary_rows()),
            self._typed(self.options.title),
            tuple(self._notes()),
            tuple(tuple(Head(text, span) for text in row) for row in upper),
            centred=True,
        )

    @property
    def is_wide(self) -> bool:
        """Whether each model has two columns."""
        return self.options.wide and self.options.second is not None

    @property
    def level(self) -> float:
        return self.options.level or self.session.settings.level

    def _typed(self, text: str) -> str:
        r"""In LaTeX, an option's text is taken for markup if it has a \command or $mathematics$."""
        return Latex(text) if self.for_latex and re.search(r"\\|\$.+\$", text) else text

    def _model_titles(self) -> list[str]:
        options, found = self.options, []
        by_outcome = options.unless_plain(options.depvars, usual=options.mtitles is None)
        for name, fit in self.fits.items():
            outcome = str(fit.e.get("depvar", "")) if by_outcome else ""
            if options.label:
                outcome = coefficients.variable_label(self.session.data, outcome)
            found.append(outcome or self.session.estimate_titles.get(name) or name)
        typed = list(map(self._typed, options.mtitles or ()))
        if len(typed) > len(found):
            self.session.output.note("note: mtitles() has more titles than there are models")
        return [*typed, *found[len(typed) :]][: len(found)]

    def _column_names(self) -> list[str]:
        """A plain table has no notes, so its headings say what the columns hold."""
        names = ["b", *filter(None, [self.options.second])]
        names = names if self.is_wide else ["/".join(names)]
        return names if self.options.plain else [""] * len(names)

    def _coefficient_rows(self) -> Iterator[Row]:
        options = self.options
        whole = [
            side_by_side.entries(fit, exponentiated=options.eform, level=self.level, complete=True)
            for fit in self.fits.values()
        ]
        columns = [coefficients.visible(column, options) for column in whole]
        chosen = {
            key: entry
            for key, entry in coefficients.chosen(self.session, whole, options).items()
            if any(key in column for column in columns)
        }
        has_equations = any(":" in entry.name for entry in chosen.values())
        previous: str | None = None
        for key, entry in chosen.items():
            equation = coefficient_names.split(entry.name)[0] or "main"
            if has_equations and equation != previous:
                yield Row(equation, ruled=previous is not None)
            spaced, previous = options.has_gaps and equation == previous, equation
            label = coefficients.label(self.session.data, entry, options)
            if label in options.coeflabels.values():
                label = self._typed(label)
            pairs = [self._cells(column.get(key)) for column in columns]
            if self.is_wide:
                yield Row(label, tuple(cell for pair in pairs for cell in pair), spaced=spaced)
                continue
            yield Row(label, tuple(first for first, _ in pairs), spaced=spaced)
            if options.second:
                yield Row("", tuple(second for _, second in pairs))

    def _cells(self, entry: Entry | None) -> tuple[Cell, Cell]:
        """The cell of a coefficient, and that of the statistic which goes with it."""
        if entry is None:
            return BLANK, BLANK
        options, values = self.options, entry.values
        is_estimated = entry.status is Status.ESTIMATED
        passed = [self._typed(star.mark) for star in options.stars if values[P] < star.level]
        text = options.style("b")(values[B]) if is_estimated else formats.general(values[B])
        first = Cell(text, _finite(values[B]), passed[-1] if passed else "")
        if options.second is None:
            return first, BLANK
        rows = [LOWER, UPPER] if options.second == "ci" else [_ROWS_OF_TABLE[options.second]]
        style = options.style(options.second)
        text = ",".join(style(values[row]) if is_estimated else "." for row in rows)
        return first, Cell(self._enclosure[:1] + text + self._enclosure[1:])

    @property
    def _enclosure(self) -> str:
        options = self.options
        if options.brackets:
            return "[]"
        if not options.unless_plain(options.parentheses):
            return ""
        return "[]" if options.second == "ci" and not options.parentheses else "()"

    def _summaries(self) -> list[Summary]:
        options = self.options
        if options.stats:
            if ignored := options.given(*_SUMMARIES, "scalars"):
                self.session.output.note(f"note: stats() takes the place of {', '.join(ignored)}")
            names, labels = options.stats.value, options.stats.options.labels
            return [
                Summary(name, self._typed(label), _nth(options.stats.options.fmt, i))
                for i, (name, label) in enumerate(
                    zip(names, [*labels, *names[len(labels) :]], strict=False)
                )
            ]
        found = [
            Summary(
                name,
                Latex(latex) if self.for_latex else long if options.label else short,
                options.style(typed),
            )
            for typed, (name, short, long, latex) in _SUMMARIES.items()
            if typed in options.typed
        ]
        for i, text in enumerate(options.scalars):
            name, _, label = text.strip().partition(" ")
            found.append(Summary(name, self._typed(label.strip()) or name, _nth(options.sfmt, i)))
        if not options.noobs and all(each.name != "N" for each in found):
            count = Summary("N", "Observations" if options.label else "N")
            found.insert(len(found) if options.obslast else 0, count)
        return found

    def _summary_rows(self) -> Iterator[Row]:
        summaries, output = self._summaries(), self.session.output
        fits = list(self.fits.values())
        if reason := side_by_side.why_incomparable(fits, (each.name for each in summaries)):
            output.warn(f"warning: these criteria cannot be compared: {reason}")
        for position, summary in enumerate(summaries):
            cells = [self._summary_cell(fit, summary) for fit in fits]
            if not any(cell.text for cell in cells):
                guess = did_you_mean(summary.name, (name for fit in fits for name in fit.e))
                output.note(f"note: no model has e({summary.name}){guess}")
            spread = (each for cell in cells for each in (cell, BLANK)[: 1 + self.is_wide])
            is_first = not position
            row = Row(summary.label, tuple(spread), spaced=is_first and self.options.has_gaps)
            yield replace(row, ruled=is_first and self.options.unless_plain(self.options.lines))

    def _summary_cell(self, fit: Estimates, summary: Summary) -> Cell:
        if isinstance(text := fit.e.get(summary.name), str):
            return Cell(text)
        value = side_by_side.statistic(fit, summary.name)
        if math.isnan(value):
            return Cell("." if isinstance(fit.e.get(summary.name), float) else "")
        usual = self.options.style("b") if value % 1 else formats.as_macro
        return Cell((summary.style or usual)(value), value)

    def _notes(self) -> Iterator[str]:
        options = self.options
        is_explained = not options.nonotes and not options.plain
        if options.note is not None:
            yield from filter(None, [self._typed(options.note)])
        elif is_explained:
            facts = ["Exponentiated coefficients"] if options.eform else []
            if options.second:
                where = {"()": "parentheses", "[]": "brackets"}.get(self._enclosure)
                where = where or ("second column" if self.is_wide else "second row")
                facts.append(f"{self._meaning(options.second)} in {where}")
            yield from ["; ".join(facts)] if facts else []
            named = {f"model {n}": fit for n, fit in enumerate(self.fits.values(), 1)}
            yield from side_by_side.posterior_notes(named, eform=options.eform)
        yield from (self._typed(note) for notes in options.addnotes for note in notes)
        if options.stars and is_explained:
            yield self._legend()

    def _meaning(self, second: str) -> str:
        """What the notes call the statistic that goes with each coefficient."""
        if second == "ci":
            return f"{self.level:g}% {side_by_side.interval_name(self.fits.values())}"
        errors = side_by_side.error_name(self.fits.values())
        return errors[0].upper() + errors[1:] if second == "se" else _MEANINGS[second]

    def _legend(self) -> str:
        stars = self.options.stars
        if not self.for_latex:
            return ", ".join(f"{star.mark} p<{star.typed_level}" for star in stars)
        return Latex(
            ", ".join(
                rf"{text_formats.latex_stars(self._typed(star.mark))} \(p<{star.typed_level}\)"
                for star in stars
            )
        )


def _nth(styles: Sequence[NumberStyle], position: int) -> NumberStyle | None:
    """The last of a list of styles serves for all the rows that follow."""
    return styles[min(position, len(styles) - 1)] if styles else None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
