"""The graph of a results set: the marks of its rows, its reference lines and its axis."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from metacli.arrays import Floats
from metacli.commands.metan.plot.columns import columns
from metacli.commands.metan.plot.options import ForestplotOptions
from metacli.commands.metan.plot.sheet import NOTE, Sheet, Use
from metacli.data import names
from metacli.figures.builders.forest.plot import UNCUT, ForestRequest, forest_plot
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks
from metacli.figures.builders.looks import Look, Shape
from metacli.figures.model import BLACK, BLUE, RED, WHITE, Effect, Font, Graph, Guide, Stroke, Text
from metacli.figures.tags import tagged

BOX = Look(marker_colour="#b4b4b4")
POINT = Look(shape=Shape("diamond"), marker_colour=BLACK)
INTERVAL = Look(line_colour=BLACK, line_width=0.7)
DIAMOND = Look(area_colour=WHITE + "00", line_colour=BLUE, line_width=0.9)


def graph(sheet: Sheet, options: ForestplotOptions, level: float) -> Graph:
    """The forest plot. `level` is that of the intervals, unless an option gives it."""
    rows, font = _Rows(sheet, options), Font(options.textsize / 100)
    is_log = options.shows_ratios
    if options.xscale and options.xscale.log is not None:
        is_log = options.xscale.log
    if is_log:
        options.keep_positive_labels()
    entries = [rows.entry(row, font) for row in range(len(sheet.rows))]
    forest = forest_plot(
        ForestRequest(
            entries=entries,
            columns=columns(sheet, options, options.level or level),
            log=is_log,
            crop=_crop(options, is_log),
            guides=[*_null_line(options, font), *rows.overall_lines()],
            head_font=font,
        )
    )
    rows.pass_over_unused()
    axis = replace(forest.x, font=font, include=forest.x.include + (options.range or ()))
    share = options.astext and options.astext / 100
    forest = options.forest(
        replace(forest, x=axis, has_tags=True, fractions=False, text_share=share)
    )
    has_note = options.useopts and not options.nowarning
    note = sheet.data.characteristics_of().get(NOTE, "") if has_note else ""
    return Graph(forest=forest, note=replace(Text.literal(note), font=font))


def _crop(options: ForestplotOptions, is_log: bool) -> tuple[float, float]:
    """Where intervals are cut: at the ends that were given, or with force at the outermost ticks."""
    ends = options.cirange or options.range
    if ends is None and options.force:
        rules = [each.value for each in options.xlabel[-1:]] + [
            each.value for each in options.xtick[-1:]
        ]
        ends = tuple(value for rule in rules if rule for value in rule.values)
        if len(ends) == 1 and isinstance(null := _null(options), float):
            ends += (null,)
        if len(set(ends)) < 2:
            options.pass_over("force")
            return UNCUT
    if ends and is_log and min(ends) <= 0:
        options.refuse(["range", "cirange"], "takes ratios here, which are above 0")
    return (min(ends), max(ends)) if ends else UNCUT


def _null(options: ForestplotOptions) -> float | str:
    return float(options.shows_ratios) if options.null is None else options.null


def _null_line(options: ForestplotOptions, font: Font) -> Iterator[Guide]:
    null, sides = _null(options), options.favours
    if isinstance(null, str):
        options.pass_over("favours")
    elif sides or not options.nulloff:
        stroke = options.look("nline", 0, Look()).stroke(Stroke(BLACK, 0.7))
        line = Guide(null, replace(stroke, pattern="blank") if options.nulloff else stroke)
        if sides:
            line = replace(
                line, below=replace(sides.left, font=font), above=replace(sides.right, font=font)
            )
        yield line


class _Rows:
    def __init__(self, sheet: Sheet, options: ForestplotOptions) -> None:
        self.sheet, self.options = sheet, options
        self.labels = sheet.texts(sheet.labels)
        self.styled: set[tuple[str, int]] = set()
        """The kinds and numbers of the marks that have been drawn."""

    def entry(self, row: int, font: Font) -> Entry:
        use, label = self.sheet.uses[row], self.labels[row]
        if use == Use.BLANK and not label and not self._has_text(row):
            return GAP
        estimate = Estimate(*(float(column[row]) for column in self.sheet.estimates))
        is_hidden = use == Use.HETEROGENEITY and self.options.nohet
        remark = Text() if use in (Use.STUDY, Use.UNUSABLE) or is_hidden else tagged(label)
        if use == Use.HEADING and "{" not in label:
            remark = Text.literal(label, bold=True)
        return Entry(
            estimate=estimate,
            marks=self._marks(row, estimate),
            study=row,
            remark=remark,
            font=font,
            height=0 if is_hidden else min(font.scale, 1),
        )

    def overall_lines(self) -> Iterator[Guide]:
        """A line at each part's first overall estimate, and at any other that has its own option."""
        sheet, options = self.sheet, self.options
        overall = np.flatnonzero((sheet.uses == Use.OVERALL) & ~np.isnan(sheet.estimates[0]))
        firsts = overall[np.unique(sheet.parts[overall], return_index=True)[1]]
        for number, row in enumerate(() if options.nooline else overall.tolist(), 1):
            if row in firsts or ("oline", number) in options.numbered:
                self.styled.add(("oline", number))
                stroke = options.look("oline", number, Look()).stroke(Stroke(RED, 0.7, "dash"))
                top = int(np.argmax(sheet.parts == sheet.parts[row]))
                yield Guide(float(sheet.estimates[0][row]), stroke, rows=(top, row))

    def pass_over_unused(self) -> None:
        options = self.options
        unused = (typed for key, (typed, _) in options.numbered.items() if key not in self.styled)
        options.passed_over += [typed.whole.text for typed in unused]

    def _has_text(self, row: int) -> bool:
        return any(texts[row] for texts in self._column_texts)

    @cached_property
    def _column_texts(self) -> list[list[str]]:
        typed = (*(self.options.lcols or ()), *(self.options.rcols or ()))
        return [self.sheet.texts(each) for each in names.expand(self.sheet.data, typed)]

    @cached_property
    def _areas(self) -> Floats:
        """Each study's weight as a share of the largest in its part, or NaN without weights."""
        sheet = self.sheet
        if sheet.weights is None:
            return np.full(len(sheet.rows), np.nan)
        weights = np.nan_to_num(sheet.weights.values[sheet.rows]) * (sheet.uses == Use.STUDY)
        largest = np.zeros(sheet.parts.max() + 1)
        np.maximum.at(largest, sheet.parts, weights)
        return weights / np.where(largest > 0, largest, np.nan)[sheet.parts]

    def _look(self, mark: str, row: int, usual: Look) -> Look:
        number = int(self.sheet.plots[row])
        self.styled.add((mark, number))
        return self.options.look(mark, number, usual)

    def _marks(self, row: int, estimate: Estimate) -> tuple[Effect, ...]:
        use, options = self.sheet.uses[row], self.options
        if use == Use.PREDICTION:
            look = self._look("rf", row, Look(line_width=1.2))
            return Marks(interval_look=look).bar(estimate, BLUE)
        if use not in (Use.STUDY, Use.SUBGROUP, Use.OVERALL) or math.isnan(estimate.value):
            return ()
        if use != Use.STUDY and not options.nodiamonds:
            look = self._look("diam", row, DIAMOND)
            outline = Look(
                marker_fill=look.marker_fill or look.marker_colour or look.area_colour,
                marker_edge=look.marker_edge or look.line_colour,
                edge_width=look.line_width,
            )
            return Marks(marker_look=outline).diamond(estimate, BLUE)
        line, point = self._look("ci", row, INTERVAL), self._look("point", row, POINT)
        if use != Use.STUDY or options.nobox:
            sized = replace(point, marker_size=0.7 * (point.marker_size or 1))
            return Marks(marker_look=sized, interval_look=line).dot(estimate, BLACK)
        box = self._look("box", row, Look(marker_colour=BLACK) if options.classic else BOX)
        box = replace(box, marker_size=options.boxsca / 100)
        marks = Marks(
            marker_look=box, interval_look=line, inside=None if options.classic else point
        )
        area = float(self._areas[row])
        return marks.square(estimate, None if math.isnan(area) else area)
