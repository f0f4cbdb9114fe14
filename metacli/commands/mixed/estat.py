"""estat sd, recovariance and group."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from metacli.analysis.fits.mixed import Block, MixedEstimates
from metacli.analysis.fits.multilevel import MultilevelEstimates
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.fitted import last
from metacli.commands.mixed import results as mixed
from metacli.commands.registry import Shown, command
from metacli.data import formats
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render import matrices
from metacli.render import mixed as render
from metacli.render.coefficients import CoefficientTable, Style, design_labels, plain_labels
from metacli.render.text import Line
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.wording import listed

PAGE = "mixed_postestimation"


def _level_name(span: Span) -> str:
    is_factor = span.text.startswith(("R.", "r."))
    return "R." + readers.name(span.between(span.start + 2)) if is_factor else readers.name(span)


class LevelChoice(Options):
    relevel = option("RELEVel", _level_name)

    def levels(self, estimates: MixedEstimates) -> list[int]:
        """The positions of the levels meant: all, or those of the variable named."""
        blocks = estimates.blocks
        if self.relevel is None:
            return list(range(len(blocks)))
        if estimates.is_multivariate:
            self.refuse(["relevel"], "not allowed after meta mvregress")
        known = [
            (block.level, block.factor, f"R.{block.factor}") if block.factor else (block.level,)
            for block in blocks
        ]
        found = {name for own in known for name in own if name.startswith(self.relevel)}
        if self.relevel not in found and len(found) != 1:
            hint = f"The levels are {listed(own[-1] for own in known)}."
            raise Error(
                f"{self.relevel} is not a level of the model",
                hint=hint,
                place=self.place("relevel"),
            )
        name = self.relevel if self.relevel in found else found.pop()
        return [position for position, own in enumerate(known) if name in own]


def with_random_effects(estimates: MixedEstimates) -> MixedEstimates:
    if not estimates.blocks:
        raise Error(
            "not available after a fixed-effects fit, which has no random effects",
            Code.WRONG_ESTIMATES,
        )
    return estimates


class SdOptions(Options):
    variance = flag("VARiance")
    verbose = flag("verbose")
    post = flag("post")
    coeflegend = flag("COEFLegend")


@command("estat sd", options=SdOptions, after=(MixedEstimates,), page=PAGE)
def sd(call: Call[None], options: SdOptions) -> Shown:
    session = call.session
    estimates = with_random_effects(last(session, MixedEstimates))
    kept = estimates.fixed_count if options.verbose or options.post else 0
    names, values = list(estimates.names[:kept]), list(estimates.coefficients.values[:kept])
    jacobian, start = list(np.eye(kept, len(estimates.names))), estimates.fixed_count
    for block in estimates.blocks:
        for row, slopes in block.rows(variance=options.variance):
            names.append(f"{block.level}:{row.label}" if block.level else row.label)
            values.append(row.value)
            jacobian.append(np.pad(slopes, (start, len(estimates.names) - start - len(slopes))))
        start += len(block.component.values)
    transformed = estimates.coefficients.transformed(np.array(values), np.array(jacobian))
    intervals = transformed.intervals(estimates.level)
    reporting.store_derived(session, "estat sd", names, transformed, intervals, post=options.post)
    style = Style(session.settings.line_size, legend=options.coeflegend)
    if options.coeflegend:
        return [
            "",
            *CoefficientTable(plain_labels(names, intervals.estimate), intervals, style).lines(),
        ]
    labels = [
        label
        for each in estimates.equations
        for label in design_labels(each.design, style, each.name)
    ]
    fixed = ["", *CoefficientTable(labels, intervals[:kept], style).lines()] if kept else []
    return chain(fixed, mixed.parameter_table(estimates, variance=options.variance))


class RecovarianceOptions(LevelChoice):
    correlation = flag("CORRelation")
    format = option("FORmat", formats.numeric_format, default=formats.parse("%9.0g"))


@command("estat RECOVariance", options=RecovarianceOptions, after=(MixedEstimates,), page=PAGE)
def recovariance(call: Call[None], options: RecovarianceOptions) -> Shown:
    estimates = with_random_effects(last(call.session, MixedEstimates))
    kind = "correlation" if options.correlation else "covariance"
    shown = {
        position: _matrix(estimates.blocks[position], options)
        for position in options.levels(estimates)
    }
    stored: dict[str, Stored] = {
        "corr" if options.correlation else "cov": next(iter(shown.values()))
    }
    if not estimates.is_multivariate:
        # Counted outwards, with the sampling errors as level 1.
        stem, depth = "Corr" if options.correlation else "Cov", len(estimates.blocks)
        stored = {
            "relevels": depth + 1.0,
            **{f"{stem}{depth + 1 - position}": m for position, m in shown.items()},
        }
    call.session.r = stored

    def lines() -> Iterator[Line]:
        for position, matrix in shown.items():
            level = estimates.blocks[position].level
            yield from (
                "",
                f"Random-effects {kind} matrix for level {level}"
                if level
                else f"Between-study {kind} matrix",
            )
            yield from matrices.ruled(
                matrix, options.format, call.session.settings.line_size, half=True
            )

    return lines()


@command("estat GRoup", after=(MultilevelEstimates,), page=PAGE)
def group(call: Call[None]) -> Shown:
    return ["", *render.group_table(last(call.session, MultilevelEstimates).group_sizes)]


def _matrix(block: Block, options: RecovarianceOptions) -> Matrix:
    values = block.component.covariance
    if options.correlation:
        sd = np.sqrt(np.diag(values))
        values = np.clip(values / np.where(np.outer(sd, sd) > 0, np.outer(sd, sd), np.nan), -1, 1)
    return Matrix.of(values, block.effects, block.effects)
