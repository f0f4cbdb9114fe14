"""The tables of estat vif and estat subsets."""

import textwrap
from collections.abc import Iterator, Sequence

from metacli.analysis.postestimation.moderators import Comparison, Inflation
from metacli.data.formats import fixed, general
from metacli.render.text import TABLE_WIDTH, Grid, Line, labelled, spread
from metacli.wording import counted

NO_TERMS = "(constant only)"


def inflation(found: Sequence[Inflation]) -> Iterator[Line]:
    grid = Grid(max(12, *(len(each.term) for each in found)), (12, 14, 12))
    yield from ("", "Variance inflation factors", "", grid.rule())
    yield from (grid.head("Term", "VIF", "Coefficients", "SE factor"), grid.divider())
    for each in found:
        cells = fixed(each.vif, 2), str(each.coefficients), fixed(each.se_factor, 2)
        yield grid.row(each.term, *(cells if each.coefficients else ["(omitted)"]))
    yield grid.rule()
    yield "The other moderators multiply a term's standard errors by its SE factor."
    if any(each.coefficients > 1 for each in found):
        yield "A term with several coefficients has the generalised VIF; compare SE factors."


def subsets(found: Comparison, shown: int) -> Iterator[Line]:
    models = found.subsets
    title = f"All subsets of the moderators, by {'ML' if found.is_random else 'fixed effects'}"
    yield from ("", spread(title, labelled("Number of studies = ", f"{found.studies:,}", 6)))
    yield from (spread("", labelled("Number of models  = ", f"{len(models.aicc):,}", 6)), "")
    yield from _best(found, shown)
    grid = Grid(max(12, *map(len, found.terms)), (12, 10))
    yield from ("", grid.rule(), grid.head("Term", "Importance", "Models"), grid.divider())
    for term, importance, count in zip(
        found.terms, models.importance, models.included.sum(axis=0), strict=True
    ):
        yield grid.row(term, fixed(importance, 3), f"{count:,}")
    yield grid.rule()
    yield "A term's importance is the sum of the weights of the models that have it."
    yield "Note: The p-values of a model chosen this way are too small, and its intervals"
    yield "      too narrow. Report it as exploratory, with the moderators that were tried."


def _best(found: Comparison, shown: int) -> Iterator[Line]:
    """A long list of terms goes on in the lines below its numbers."""
    models, widths = found.subsets, (7, *[10] * found.is_random, 10, 8, 8)
    grid = Grid(max(TABLE_WIDTH - 2 - sum(widths), *map(len, found.terms)), widths)
    heads = ["Param.", *["tau2"] * found.is_random, "AICc", "Delta", "Weight"]
    yield from (grid.rule(), grid.head("Moderators".ljust(grid.stub), *heads), grid.divider())
    delta, weights = models.delta, models.weights
    for i in range(shown):
        cells = [str(models.parameters[i]), *[general(models.tau2[i], 8)] * found.is_random]
        cells += [fixed(models.aicc[i], 2), fixed(delta[i], 2), fixed(weights[i], 3)]
        text = " ".join(found.model(i)) or NO_TERMS
        first, *rest = textwrap.wrap(
            text, grid.stub, subsequent_indent="  ", break_long_words=False
        )
        yield grid.row(first.ljust(grid.stub), *cells)
        yield from (grid.text(each.ljust(grid.stub)) for each in rest)
    yield grid.rule()
    if others := len(weights) - shown:
        yield f"Not shown: {counted(others, 'model')}, with a weight of {weights[shown:].sum():.3f}."
