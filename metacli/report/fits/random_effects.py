"""What the multilevel and multivariate sections share: the covariance of their random effects."""

from collections.abc import Callable, Iterator

from metacli.analysis.fits.mixed import Block, MixedEstimates
from metacli.report import r_code as r
from metacli.report.digits import spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode
from metacli.wording import listed

STRUCTURES = {
    "Unstructured": "an unstructured covariance matrix",
    "Independent": "variances of their own and no correlation",
    "Identity": "one variance and no correlation",
    "Exchangeable": "one variance and one correlation",
    "Fixed": "a covariance matrix that was given, and not estimated",
    "Custom": "a covariance matrix of a given pattern",
}


def likelihood(fit: MixedEstimates) -> str:
    return f"{'restricted ' * fit.fit.problem.restricted}maximum likelihood"


def r_method(fit: MixedEstimates) -> str:
    return f'method = "{"REML" if fit.fit.problem.restricted else "ML"}"'


def parameters(
    block: Block, named: Callable[[int], str], where: str, cell: Callable[[int, int], str]
) -> Iterator[Statistic]:
    """The standard deviations and correlations of one level.

    `named` gives the words for a random effect, and `cell` the R code of an entry of their covariance.
    """
    component = block.component
    for index, parameter in enumerate(component.structure.parameters):
        (i, j), value = parameter.cells[0], component.values[index]
        effects = listed(map(named, sorted({k for each in parameter.cells for k in each})))
        label = f"{'SD' if parameter.is_sd else 'Correlation'} of {effects}{where}"
        code = (
            f"sqrt({cell(i, i)})" if i == j else f"{cell(i, j)} / sqrt({cell(i, i)} * {cell(j, j)})"
        )
        text = spread(value) + " (set)" * (parameter.fixed is not None)
        if not text or (component.unidentified[index] and not parameter.is_sd):
            text, code = "not identified", "NA"
        yield Statistic(
            label, text, f"{block.level} {block.label(parameter.cells)}".strip(), [code]
        )


def sentence(summary: list[Statistic]) -> str:
    """The standard deviations, if they are few enough for a sentence."""
    found = [f"the {each.label} was {each.text}" for each in summary if each.label.startswith("SD")]
    return f"Among the random effects, {listed(found)}." if 0 < len(found) <= 4 else ""


def tests(fit: MixedEstimates, context: Context) -> Iterator[Statistic]:
    digits = context.digits
    yield from statistics.of_test("Test of the moderators", "χ²", fit.model_test, digits, "QM")
    label = f"Test of {'residual ' * bool(fit.design.variables)}homogeneity"
    yield from statistics.of_test(label, "Q", fit.fit.homogeneity, digits, "QE")


def obstacle(fit: MixedEstimates, coefficients: Coefficients) -> NoCode | None:
    """Why no R code can be expected to give this fit, whatever its structure."""
    if not fit.fit.converged:
        return r.NOT_CONVERGED
    if coefficients.lacks_errors:
        return r.DEGENERATE
    if any(block.component.unidentified.any() for block in fit.blocks):
        return NoCode(
            "the data do not identify all its variances, so another program may find others"
        )
    too_large = len(fit.fit.problem.y) * (len(coefficients.shown) + 4) > r.MOST_VALUES
    return r.TOO_LARGE if too_large else None
