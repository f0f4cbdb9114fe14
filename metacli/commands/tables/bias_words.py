"""Words for the stored results of the analyses of publication bias, as a table for a paper needs them."""

from metacli.data.dataset import Dataset
from metacli.data.matrix import Matrix
from metacli.session.results import Results

COMMANDS = {
    "meta bias": "Bias test",
    "metabias": "Bias test",
    "metabias6": "Bias test",
    "meta trimfill": "Trim and fill",
    "metatrim": "Trim and fill",
    "meta petpeese": "PET-PEESE",
}
"""Each command, with the heading of its column if the user gives none."""

_WORDS = {
    **dict.fromkeys(["N", "k"], "Number of studies"),
    **dict.fromkeys(["beta1", "bias"], "Bias coefficient"),
    **dict.fromkeys(["se", "se_bias"], "Standard error"),
    **dict.fromkeys(["p", "p_bias", "pvalue"], "p"),
    **dict.fromkeys(["se_score", "score_sd"], "Standard error of the score"),
    **dict.fromkeys(["b", "theta"], "Estimate"),
    **dict.fromkeys(["ll", "ci_lb"], "Lower limit"),
    **dict.fromkeys(["ul", "ci_ub"], "Upper limit"),
    **dict.fromkeys(["df", "df_r"], "Degrees of freedom"),
    "score": "Kendall's score",
    "p_bias_ncc": "p without continuity correction",
    "rmse": "Root mean squared error",
    "Begg_p": "p of Begg's test",
    "Begg_pcc": "p of Begg's test, with continuity correction",
    "Egger_bc": "Egger's bias coefficient",
    "Egger_p": "p of Egger's test",
    "K_total": "Studies in all",
    "K_observed": "Studies observed",
    "K_imputed": "Studies imputed",
    "N_clust": "Number of clusters",
    "converged": "Converged (1 = yes)",
    "level": "Confidence level (%)",
    **{
        f"{name}_{model.lower()}": f"{model}: {words}"
        for model in ("PET", "PEESE")
        for name, words in (
            ("b", "estimate"),
            ("se", "standard error"),
            ("p", "p"),
            ("phi", "dispersion"),
            ("tau2", "τ²"),
        )
    },
}
_TERMS = {
    "_cons": "Intercept",
    "_meta_se": "Standard error of the effect",
    "_meta_var": "Variance of the effect",
    "_meta_score_se": "Standard error of Z/V",
    "_meta_inverse_n": "1 / sample size",
}
P_VALUES = frozenset(
    ("p", "pvalue", "p_bias", "p_bias_ncc", "Begg_p", "Begg_pcc", "Egger_p", "p_pet", "p_peese")
)


def heading(command: str, stored: Results) -> str:
    test = stored.get("testtype")
    return f"{test.capitalize()}'s test" if isinstance(test, str) else COMMANDS[command]


def labels(stored: Results, data: Dataset) -> dict[str, str]:
    """The words for each scalar, and for each row and column of r(table)."""
    table = stored.get("table")
    stripes = (*table.rows, *table.columns) if isinstance(table, Matrix) else ()
    return {name: _term(name, data) for name in stripes} | _WORDS


def _term(name: str, data: Dataset) -> str:
    """Words for a coefficient such as PET:_meta_se or 2.design."""
    equation, colon, term = name.rpartition(":")
    return f"{equation}: " * bool(colon) + " × ".join(_part(p, data) for p in term.split("#"))


def _part(typed: str, data: Dataset) -> str:
    operator, _, name = typed.rpartition(".")
    if name in _TERMS or name not in data:
        return _TERMS.get(name, typed)
    variable, level = data[name], operator.rstrip("bcno")
    title = variable.label or name
    return (
        f"{title}: {data.labels_of(variable).get(float(level), level)}"
        if level.isdigit()
        else title
    )
