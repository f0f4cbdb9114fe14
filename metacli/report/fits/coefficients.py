"""The coefficients of any linear model: as sentences, as a table, and in R."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.arrays import Floats
from metacli.data.design import Column, Status
from metacli.engine.inference.wald import Intervals
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import r_code as r
from metacli.report.digits import Digits, count
from metacli.report.model import Context
from metacli.report.pooled.studies import noun
from metacli.wording import counted, listed, some_of

MOST_STATED = 6
"""More coefficients than these are left to the table."""


@dataclass(frozen=True)
class Coefficient:
    equation: Equation
    column: Column
    position: int
    """Its place among all the fit's parameters."""
    estimated_position: int
    """Its place among the estimated ones, which are the columns of the engine's design."""


@dataclass(frozen=True)
class Coefficients:
    fit: LinearEstimates
    context: Context

    @cached_property
    def shown(self) -> list[Coefficient]:
        """The estimated coefficients. Each equation's constant comes first, as it does in R."""
        found: list[Coefficient] = []
        for equation in self.fit.equations:
            design = equation.design
            own = [
                Coefficient(equation, design.columns[i], equation.start + i, len(found) + number)
                for number, i in enumerate(np.flatnonzero(design.estimated).tolist())
            ]
            found += sorted(own, key=lambda each: bool(each.column.term))
        return found

    @cached_property
    def intervals(self) -> Intervals:
        return self.fit.coefficients.intervals(self.fit.level)

    @property
    def ratio_label(self) -> str:
        """The name of the report's ratio, if the model explains its logarithm."""
        declared = self.context.declared
        is_of_ratio = not declared or set(self.fit.outcomes) <= declared
        return self.context.ratio_label if is_of_ratio else ""

    @property
    def has_moderators(self) -> bool:
        return any(each.column.term for each in self.shown)

    def on_moderators(self) -> str:
        """The phrase that follows an outcome, such as ` on dose and “Year of the trial”`."""
        design, named = self.fit.design, self.context.named
        terms = dict.fromkeys(each.column.term for each in self.shown if each.column.term)
        words = [" × ".join(named(part.name) for part in term) for term in terms]
        moderators = f" on {listed(dict.fromkeys(words))}" if words else ""
        return moderators + ", without an intercept" * (not design.has_constant)

    def sentences(self) -> Iterator[str]:
        stated = [each for each in self.shown if each.column.term] or self.shown
        if len(stated) > MOST_STATED:
            yield f"The table gives its {len(self.shown):,} coefficients."
            return
        yield from map(self._sentence, stated)
        if len(self.fit.design.variables) > 1:
            yield "Each of these is adjusted for the other moderators."

    def model_test_sentence(self) -> str:
        test = self.fit.model_test
        if test.df < 2 or np.isnan(test.p):
            return ""
        return f"The joint test of the moderators gave {self.context.digits.test(test)}."

    def table(self, title: str = "The coefficients") -> Table:
        level, has_df = (
            f"({self.fit.level:g}% {self.context.digits.interval_name})",
            self.intervals.own_df,
        )
        heads = ["", f"Coefficient {level}", "SE", *["df"] * has_df, "p"]
        heads += [f"exp(coefficient) {level}"] if self.ratio_label else []
        rows = []
        for each in self.shown:
            own, digits = self._own(each)
            cells = [digits.estimate(own.estimate[0], own.lower[0], own.upper[0])]
            cells += [digits.effect(own.positive_se[0]), *[count(own.df[0])] * has_df]
            cells.append(digits.p(own.p[0]))
            if self.ratio_label:
                with np.errstate(over="ignore"):
                    ratio, lower, upper = np.exp([own.estimate[0], own.lower[0], own.upper[0]])
                cells.append(digits.for_width(upper - lower).estimate(ratio, lower, upper))
            rows.append(Row(self._label(each), tuple(map(Cell, cells))))
        return Table(tuple(heads), tuple(rows), title, tuple(self._table_notes()))

    def r_columns(self, design: Floats) -> dict[str, Floats]:
        """The columns of the engine's design for `dat`. A single constant is left to R's formula."""
        listed_ones = [each for each in self.shown if each.column.term or self._has_equations]
        wanted = (self.fit.names[each.position] for each in listed_ones)
        columns = (design[:, each.estimated_position] for each in listed_ones)
        return dict(zip(r.names(wanted, "x"), columns, strict=True))

    def r_formula(self, columns: dict[str, Floats], left: str = "") -> str:
        """The statement that makes `model`, the formula of these columns."""
        has_constant = self.fit.design.has_constant and not self._has_equations
        terms = list(columns) if has_constant and columns else [str(int(has_constant)), *columns]
        lines = [f"model <- {left}{' ' * bool(left)}~ {terms[0]}"]
        for term in terms[1:]:
            if len(lines[-1]) + len(term) + 5 > r.WIDTH:
                lines[-1:] = [lines[-1] + " +", f"    {term}"]
            else:
                lines[-1] += f" + {term}"
        return "\n".join(lines)

    def r_table(
        self, estimate: str = "fit$b[, 1]", rest: str = "fit", title: str = "The coefficients"
    ) -> str:
        """The statement that prints the table, from a list `rest` that is named as in metafor."""
        limits = [f"{rest}$ci.lb", f"{rest}$ci.ub"]
        columns = [f"estimate = {estimate}", f"lower = {limits[0]}", f"upper = {limits[1]}"]
        columns += [f"se = {rest}$se", *[f"df = {rest}$ddf"] * self.intervals.own_df]
        columns.append(f"p = {rest}$pval")
        if self.ratio_label:
            names = ("exp", "exp.lower", "exp.upper")
            columns += (f"{n} = exp({v})" for n, v in zip(names, (estimate, *limits), strict=True))
        return f"# {title}\n" + r.call("print(data.frame(", columns, "))")

    @property
    def lacks_errors(self) -> bool:
        """Whether a coefficient has no standard error or test."""
        return bool(np.isnan(self.intervals.p[[each.position for each in self.shown]]).any())

    @property
    def _has_equations(self) -> bool:
        return len(self.fit.equations) > 1

    def _own(self, coefficient: Coefficient) -> tuple[Intervals, Digits]:
        own = self.intervals[coefficient.position : coefficient.position + 1]
        # A posterior may have an interval and no SD.
        se = (own.upper[0] - own.lower[0]) / 4 if np.isnan(own.se[0]) else own.se[0]
        return own, self.context.digits.for_width(se)

    def _level(self, name: str, level: int) -> str:
        return self.fit.design.factors[name].labels.get(level, str(level))

    def _term(self, column: Column) -> str:
        parts = (
            self.context.title(name) + ("" if level is None else f": {self._level(name, level)}")
            for name, level in column.parts
        )
        return " × ".join(parts) or "Intercept"

    def _label(self, coefficient: Coefficient) -> str:
        outcome = f"{self.context.title(coefficient.equation.name)}: " * self._has_equations
        return outcome + self._term(coefficient.column)

    def _sentence(self, coefficient: Coefficient) -> str:
        own, digits = self._own(coefficient)
        value = digits.stated(own.estimate[0], own.lower[0], own.upper[0], own.level, own.p[0])
        design, column, named = coefficient.equation.design, coefficient.column, self.context.named
        name = coefficient.equation.name if self._has_equations else self.fit.outcomes[0]
        outcome = self.context.outcome(name)
        if not column.term and self.ratio_label:
            ratio = self.context.stated_effect(own)
            return f"The mean of {outcome} was estimated at {value}, so {ratio}."
        if not column.term:
            return f"The mean of {outcome} was estimated at {value}."
        variable, level = next(column.parts)
        # Beside an interaction, a coefficient holds only where the other variable is 0.
        is_alone = all(
            len(other.term) == 1 for other in design.columns if variable in dict(other.parts)
        )
        if is_alone and level is None:
            return f"For each unit more of {named(variable)}, {outcome} changed by {value}."
        if is_alone and level is not None and (base := self._base(coefficient, variable)):
            return (
                f"Where {named(variable)} was “{self._level(variable, level)}” and not “{base}”, "
                f"{outcome} differed by {value}."
            )
        where = f" for {outcome}" * self._has_equations
        return f"The coefficient of “{self._term(column)}”{where} was {value}."

    def _base(self, coefficient: Coefficient, variable: str) -> str:
        """The label of the one level that a factor's coefficients are compared with, if there is one."""
        design = coefficient.equation.design
        own = [each for each in design.columns if list(dict(each.parts)) == [variable]]
        others = [each for each in own if each.status is not Status.ESTIMATED]
        is_whole = len(own) == len(design.factors[variable].levels)
        if not is_whole or [each.status for each in others] != [Status.BASE]:
            return ""
        return self._level(variable, others[0].levels[0] or 0)

    def _table_notes(self) -> Iterator[str]:
        columns = [column for each in self.fit.equations for column in each.design.columns]
        bases = (c for c in columns if c.status is Status.BASE and len(c.term) == 1)
        omitted = (c for c in columns if c.status in (Status.OMITTED, Status.EMPTY))
        for opening, found in (("Reference", bases), ("Omitted", omitted)):
            if labels := list(dict.fromkeys(f"“{self._term(column)}”" for column in found)):
                yield f"{opening}: {some_of(labels)}."
        if self.ratio_label and self.has_moderators:
            yield (
                "The exponential of a moderator's coefficient is the factor by which it multiplies "
                f"the {noun(self.ratio_label)}."
            )


def robust_sentence(clusters: Clusters, level: float, context: Context) -> str:
    """How the cluster-robust tests of a meta-regression were made."""
    units = "each study as a cluster"
    if clusters.variable:
        units = f"{counted(clusters.count, 'cluster')} of {context.named(clusters.variable)}"
    return (
        f"Tests and {level:g}% confidence intervals (CI) used cluster-robust standard errors of the "
        f"CR2 type{context.cite('Bell and McCaffrey 2002')}, with {units}, and degrees of freedom "
        f"for small samples{context.cite('Tipton 2015', 'Tipton and Pustejovsky 2015')}."
    )


def r_robust(clusters: Clusters | None) -> str:
    """The statement that makes `fit` of the fit `plain`, with robust errors if there are clusters."""
    if clusters is None:
        return "fit <- plain"
    return (
        "# This needs the package clubSandwich too.\n"
        "fit <- robust(plain, cluster = dat$cluster, clubSandwich = TRUE)"
    )
