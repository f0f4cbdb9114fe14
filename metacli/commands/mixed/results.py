"""What the multilevel and multivariate fits store and print alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.commands.estimation import reporting, vce
from metacli.commands.estimation.fitted import Equation, LinearEstimates, test_results
from metacli.commands.mixed.options import ReportOptions
from metacli.data.expressions.scope import Stored
from metacli.engine.distributions import Test
from metacli.engine.inference.wald import Coefficients
from metacli.engine.mixed.fit import Component, MixedFit
from metacli.engine.mixed.structures import Pattern
from metacli.render import mixed as render
from metacli.render.coefficients import CoefficientTable, design_labels, plain_labels
from metacli.render.regression import homogeneity_line
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.wording import listed

MULTILEVEL = ("meta multilevel", "meta meregress")
MULTIVARIATE = ("meta mvregress",)


@dataclass(frozen=True)
class Block:
    """One level's random effects. The multivariate model's only level has no name."""

    level: str
    structure: str
    effects: tuple[str, ...]
    component: Component

    @property
    def heading(self) -> str:
        return f"{self.level}: {self.structure}" if self.level else f"{self.structure}:"

    def label(self, cells: Sequence[tuple[int, int]], *, variance: bool = False) -> str:
        i, j = cells[0]
        function = ("var" if variance else "sd") if i == j else ("cov" if variance else "corr")
        if len(cells) == 1 and i != j and self.structure != "Exchangeable":
            return f"{function}({self.effects[i]},{self.effects[j]})"
        return f"{function}({' '.join(self.effects[k] for k in sorted({k for cell in cells for k in cell}))})"

    def rows(self, *, variance: bool) -> Iterator[tuple[render.Row, Floats]]:
        """Each row of the table, with its derivatives with respect to the stored parameters."""
        component = self.component
        for parameter, unknown in zip(
            component.structure.parameters, component.unidentified, strict=True
        ):
            apart = isinstance(component.structure, Pattern)
            for cells in [[cell] for cell in parameter.cells] if apart else [list(parameter.cells)]:
                value, slopes = component.cell(*cells[0], variance=variance)
                shown = np.nan if unknown and not parameter.is_sd else value
                yield (
                    render.Row(
                        self.label(cells, variance=variance), shown, parameter.fixed is not None
                    ),
                    slopes,
                )

    def stored_names(self, number: int) -> list[str]:
        cells = (parameter.cells[0] for parameter in self.component.structure.parameters)
        return [
            f"lns{number}_1_{i + 1}:_cons" if i == j else f"atr{number}_1_{i + 1}_{j + 1}:_cons"
            for i, j in cells
        ]


@dataclass(frozen=True, eq=False)
class MixedEstimates(LinearEstimates, ABC):
    fit: MixedFit
    blocks: tuple[Block, ...]

    @property
    def fixed_count(self) -> int:
        return self.equations[-1].positions.stop

    @property
    def is_multivariate(self) -> bool:
        return self.command in MULTIVARIATE

    @abstractmethod
    def header(self, options: ReportOptions) -> Iterator[Line]: ...


def stored(
    fit: MixedFit, slopes: Coefficients, equations: Sequence[Equation], blocks: Sequence[Block]
) -> tuple[dict[str, Stored], tuple[str, ...], Coefficients, Test]:
    """The common part of e(), and all parameters with their names and the model test."""
    coefficients = slopes.spread_over(
        np.concatenate([equation.design.estimated for equation in equations])
    )
    moderators = np.concatenate([equation.design.is_moderator for equation in equations])
    test = coefficients.wald(np.eye(len(moderators))[moderators])
    names = [name for equation in equations for name in equation.names]
    names += [name for number, block in enumerate(blocks, 1) for name in block.stored_names(number)]
    if blocks:
        unbounded = np.concatenate([block.component.unbounded for block in blocks])
        coefficients = coefficients.followed_by(unbounded, fit.parameter_root())
    sds = sum(int(block.component.is_sd.sum()) for block in blocks)
    q = fit.homogeneity
    e = results(
        {
            "N": len(fit.problem.y),
            "k": len(names),
            "k_f": len(moderators),
            "k_r": len(names) - len(moderators),
            "k_rs": sds,
            "k_rc": len(names) - len(moderators) - sds,
            "rank": fit.parameter_count,
            "ic": len(fit.heights) - 1 if fit.heights else None,
            "converged": fit.converged if fit.heights else None,
            **test_results(test),
            "Q_M": q.statistic,
            "df_Q_M": q.df,
            "p_Q_M": q.p,
            "chi2type": "Wald",
            "indepvars": " ".join(name for name in equations[0].design.names if name != "_cons"),
            "redim": " ".join(str(len(block.effects)) for block in blocks),
            "vartypes": " ".join(block.structure for block in blocks),
            "properties": "b V",
            **reporting.b_and_v(coefficients, names),
        }
    )
    return e, tuple(names), coefficients, test


def tell_decisions(session: Session, estimates: MixedEstimates) -> None:
    """Say where the fit is on the boundary, is not identified, or did not converge."""
    output = session.output
    vce.tell_doubts(session, estimates)
    if not estimates.fit.converged:
        output.warn(
            "warning: convergence not achieved; the results are those of the last iteration"
        )
    unknown = []
    for block in estimates.blocks:
        component, where = block.component, f" of {block.level}" if block.level else ""
        perfect = False
        for index, parameter in enumerate(component.structure.parameters):
            name, value = block.label(parameter.cells) + where, component.values[index]
            if component.unidentified[index]:
                unknown.append(name)
            elif parameter.fixed is None and (value == 0 if parameter.is_sd else abs(value) == 1):
                output.note(f"note: {name} is estimated at {value:g}, on the boundary")
                perfect |= not parameter.is_sd
        if component.is_singular and not perfect and component.structure.free:
            output.note(
                f"note: the covariance matrix{where} is estimated as singular, on the boundary"
            )
    if unknown:
        output.warn(
            f"warning: {listed(unknown)} cannot be identified from these data; other values fit "
            "equally well, and standard errors may depend on the choice"
        )


def report(session: Session, estimates: MixedEstimates, options: ReportOptions) -> Iterator[Line]:
    intervals = reporting.store_table(session, estimates, options)
    style = options.style(session)
    multivariate = estimates.is_multivariate

    def lines() -> Iterator[Line]:
        if not options.noheader:
            yield from ("", *estimates.header(options))
        if not options.nofetable:
            named = multivariate or options.estmetric
            labels = [
                label
                for each in estimates.equations
                for label in design_labels(each.design, style, each.name, named=named)
            ]
            if options.estmetric:
                others = slice(len(labels), None)
                labels += plain_labels(estimates.names[others], intervals.estimate[others])
            corner = "" if multivariate else estimates.equations[0].name
            se_title = str(estimates.e.get("vcetype", ""))
            table = CoefficientTable(
                labels, intervals[: len(labels)], style, corner, se_title=se_title
            )
            yield from ("", *vce.banner(estimates, table.grid.width), *table.lines())
        if not options.nohomtest:
            yield homogeneity_line("Test of homogeneity", "Q_M", estimates.fit.homogeneity)
        if estimates.blocks and not options.noretable and not options.estmetric:
            yield from parameter_table(estimates, variance=options.variance)

    return lines()


def parameter_table(estimates: MixedEstimates, *, variance: bool) -> Iterator[Line]:
    blocks = [
        (block.heading, [row for row, _ in block.rows(variance=variance)])
        for block in estimates.blocks
    ]
    return render.parameter_table(blocks, multivariate=estimates.is_multivariate)
