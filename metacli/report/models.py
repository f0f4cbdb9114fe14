"""A univariate model in words and in metafor's arguments, for pooling and meta-regression alike."""

from metacli.analysis import models
from metacli.analysis.models import Choice
from metacli.engine.univariate.model import Adjustment, Model
from metacli.report import r_code as r
from metacli.report.references import Citations

_ESTIMATORS = {
    models.REML: ("restricted maximum likelihood", "Viechtbauer 2005", "REML"),
    models.ML: ("maximum likelihood", "Hardy and Thompson 1996", "ML"),
    models.EMPIRICAL_BAYES: ("the empirical Bayes method", "Berkey et al. 1995", "EB"),
    models.PAULE_MANDEL: ("the Paule–Mandel method", "Paule and Mandel 1982", "PM"),
    models.DERSIMONIAN_LAIRD: ("the DerSimonian–Laird method", "DerSimonian and Laird 1986", "DL"),
    models.SIDIK_JONKMAN: ("the Sidik–Jonkman method", "Sidik and Jonkman 2005", "SJ"),
    models.HEDGES: ("Hedges's method", "Hedges 1983", "HE"),
    models.HUNTER_SCHMIDT: ("the Hunter–Schmidt method", "Hunter and Schmidt 1990", "HS"),
}
"""The name of each estimator of tau2, its source, and metafor's word for it."""


def tau2_sentence(cite: Citations, choice: Choice, model: Model, *, residual: bool = False) -> str:
    if model.estimator is None:
        return ""
    subject = f"The {'residual ' * residual}between-study variance τ² was"
    if model.tau2 is not None:
        return f"{subject} not estimated, but set to {model.tau2:g}."
    if model.i2 is not None:
        return f"{subject} not estimated, but set to give an I² of {model.i2:g}%."
    name, source, _ = _ESTIMATORS[choice.method]
    return f"{subject} estimated by {name}{cite(source)}."


def inference_sentence(cite: Citations, model: Model, level: float) -> str:
    subject = f"Tests and {level:g}% confidence intervals (CI) used"
    if model.adjustment is Adjustment.MULTIPLICATIVE:
        return (
            f"{subject} the {'t' if model.uses_t else 'normal'} distribution, with variances "
            f"multiplied by an estimated dispersion{cite('Thompson and Sharp 1999')}."
        )
    if model.adjustment is Adjustment.NONE:
        return f"{subject} the {'t' if model.uses_t else 'normal'} distribution."
    limit = ", truncated so that it never made a standard error smaller"
    return (
        f"{subject} the t distribution and the Knapp–Hartung adjustment"
        f"{cite('Knapp and Hartung 2003')}{limit * (model.adjustment is Adjustment.TRUNCATED)}."
    )


def r_test(model: Model) -> str:
    named = {Adjustment.KNAPP_HARTUNG: "knha", Adjustment.TRUNCATED: "adhoc"}
    return r.string(named.get(model.adjustment, "t" if model.uses_t else "z"))


def r_method(choice: Choice, model: Model, data: str) -> list[str]:
    """The arguments of rma() that choose tau2. A given I2 needs `typical`, a study's typical variance."""
    if model.estimator is None:
        return ['method = "FE"']
    if model.tau2 is not None:
        return [f"tau2 = {r.number(model.tau2)}"]
    if model.i2 is not None:
        return [f"tau2 = typical * {r.number(model.i2)} / {r.number(100 - model.i2)}"]
    method = f'method = "{_ESTIMATORS[choice.method][2]}"'
    # The defaults of metafor's searches suit only effects of about the size of 1.
    precision = f"1e-7 * min({data}$vi)"
    if choice.method is models.PAULE_MANDEL:
        return [method, f"control = list(tol = {precision}, tau2.max = 1e3 * max({data}$yi^2))"]
    if model.estimator.is_iterative:
        return [method, f"control = list(threshold = {precision}, stepadj = 0.5, maxiter = 1e4)"]
    return [method]


def r_typical_variance(model: Model, data: str, design: str) -> list[str]:
    """The statements that `r_method` needs before it, given the R code of the design matrix."""
    if model.i2 is None:
        return []
    return [
        f"w <- 1 / {data}$vi",
        f"X <- {design}",
        "typical <- (nrow(X) - ncol(X)) / sum(w * (1 - hat(sqrt(w) * X, intercept = FALSE)))",
    ]
