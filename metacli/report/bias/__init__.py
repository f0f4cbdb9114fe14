"""The sections on the analyses of publication bias that are no fits."""

from dataclasses import replace

from metacli.analysis.bias_checks import (
    AsymmetryRegression,
    BiasCheck,
    RankCorrelation,
    TrimAndFill,
)
from metacli.analysis.pet_peese import PetPeese
from metacli.report.bias import asymmetry, pet_peese, trim_and_fill
from metacli.report.model import Context, Section


def section(check: BiasCheck, context: Context) -> Section:
    match check.result:
        case AsymmetryRegression() as result:
            found = asymmetry.of_regression(result, context)
        case RankCorrelation() as result:
            found = asymmetry.of_ranks(result, context)
        case TrimAndFill() as result:
            found = trim_and_fill.section(result, context)
        case PetPeese() as result:
            found = pet_peese.section(result, context)
    if not check.selection:
        return found
    return replace(
        found,
        heading=f"{found.heading}, {check.selection}",
        methods=[*found.methods, f"It used the rows of the data selected by “{check.selection}”."],
    )
