"""Meta-analyses as rows of one table: their subgroups or steps, and their overall results."""

import math
from collections.abc import Iterator, Sequence

from metacli.analysis.summaries import Analysis, Summaries
from metacli.data.formats import Format, fixed, shown
from metacli.render import absolute
from metacli.render.tables.model import Cell, Row, Table


def number(value: float, decimals: int, style: Format | None = None) -> Cell:
    return Cell(shown(value, style, decimals), float(value)) if math.isfinite(value) else Cell("")


def p_value(p: float) -> Cell:
    return Cell("<0.001") if p < 0.0005 else number(p, 3)


def table(analyses: Sequence[tuple[str, Analysis]], style: Format | None) -> Table:
    """One table of several meta-analyses, each of which comes with its name."""
    labels = dict.fromkeys(analysis.titles.label for _, analysis in analyses)
    levels = dict.fromkeys(f"{analysis.level:g}% CI" for _, analysis in analyses)
    predicts = any(analysis.prediction_level for _, analysis in analyses)
    heads = [
        "",
        "Studies",
        next(iter(labels)) if len(labels) == 1 else "Estimate",
        "CI" if len(levels) > 1 else next(iter(levels)),
    ]
    heads += [*(["Prediction interval"] if predicts else []), "p", "τ²", "I² (%)", "Q", "p of Q"]
    rows: list[Row] = []
    notes: dict[str, list[str]] = {}
    for name, analysis in analyses:
        is_long = bool(analysis.subgroups or analysis.steps)
        own = list(
            _rows(analysis, "Overall" if is_long or len(analyses) == 1 else name, style, predicts)
        )
        if is_long and len(analyses) > 1:
            own.insert(0, Row(name, ruled=bool(rows)))
        rows += own
        facts = [
            f"{analysis.choice.adjective} model, {analysis.method}",
            *([analysis.adjustment] if analysis.adjustment else []),
        ]
        facts += [analysis.titles.label] if len(labels) > 1 else []
        facts += [f"{analysis.level:g}% CI"] if len(levels) > 1 else []
        facts += (
            [f"{analysis.prediction_level:g}% prediction interval"]
            if analysis.prediction_level
            else []
        )
        notes.setdefault("; ".join(facts), []).append(name)
    worded = (
        note if len(notes) == 1 else f"{', '.join(names)}: {note}" for note, names in notes.items()
    )
    risks = (
        (f"{name}: " if len(analyses) > 1 else "") + absolute.sentence(analysis.absolute)
        for name, analysis in analyses
        if analysis.absolute
    )
    return Table(tuple(heads), tuple(rows), notes=(*worded, *risks))


def _rows(analysis: Analysis, overall: str, style: Format | None, predicts: bool) -> Iterator[Row]:
    def row(label: str, summary: Summaries, *, indented: bool = True) -> Row:
        pooled, effects = summary.pooled, summary.effects
        varies = not analysis.choice.is_common and pooled.df_q[0] > 0
        cells = [
            number(pooled.count[0], 0),
            number(effects.estimate[0], 3, style),
            interval(effects.lower[0], effects.upper[0], style),
        ]
        if predicts:
            cells.append(
                interval(summary.prediction[0][0], summary.prediction[1][0], style)
                if summary.prediction
                else Cell("")
            )
        cells.append(p_value(effects.intervals.p[0]))
        if varies:
            tau2 = number(pooled.tau2[0], 3) if analysis.choice.is_random else Cell("")
            cells += [tau2, number(pooled.i2[0], 1), number(pooled.q[0], 2), p_value(pooled.p_q[0])]
        return Row(label, tuple(cells), indented)

    for split in analysis.subgroups:
        test = split.differences
        yield Row(split.groups.variable)
        yield from (
            row(label, split.summaries.one(i)) for i, label in enumerate(split.groups.labels)
        )
        blanks = [Cell("")] * (6 + predicts)
        yield Row(
            f"Test of group differences, {fixed(test.df, 0)} df",
            (*blanks, number(test.statistic, 2), p_value(test.p)),
            True,
        )
    if steps := analysis.steps:
        strata = analysis.accumulation.by if analysis.accumulation else None
        for group, members in (
            zip(strata.labels, strata.members, strict=True)
            if strata
            else [("", range(len(analysis.labels)))]
        ):
            yield Row(
                ("Up to and including" if analysis.accumulation else "Without")
                + (f", in {group}" if group else "")
            )
            yield from (row(analysis.labels[i], steps.one(i)) for i in members)
    yield row(overall, analysis.overall, indented=False)


def interval(lower: float, upper: float, style: Format | None) -> Cell:
    return Cell(
        "" if math.isnan(lower + upper) else f"[{shown(lower, style, 3)}, {shown(upper, style, 3)}]"
    )
