"""Commands of Stata and its community that metacli does not have, and what to use instead."""

_TABLES = "Use eststo and esttab, or etable; or the collect prefix."

ESTIMATORS = {
    "ipdmetan": "Compute each study's effect and standard error, then use metan.",
    "robumeta": "Use meta regress with vce(cluster study).",
    **dict.fromkeys(("mixed", "xtmixed", "meglm"), "For effect sizes, use meta meregress."),
    "bayes": "For effect sizes, use meta bayes.",
    "glst": "For effect sizes, use meta regress.",
    **dict.fromkeys(
        """anova areg bootstrap clogit drmeta glm gsem heckman ivregress jackknife logistic
        logit melogit mepoisson metadta mi ml mlogit nbreg nl ologit oprobit
        poisson probit qreg reghdfe rreg sem simulate stcox streg svy tobit xtgee xtlogit
        xtreg""".split(),  # noqa: SIM905
        "",
    ),
}

OTHERS = {
    "estadd": "The options stats() and scalars() of esttab show what a fit has in e().",
    **dict.fromkeys(("estout", "outreg", "outreg2", "asdoc"), _TABLES),
    **dict.fromkeys(("tab2", "dtable"), "Use table, tabulate, or tabstat with by()."),
    "misstable": "Use codebook, or count if missing(varlist).",
    "oneway": "To compare studies, use meta regress i.group.",
}

NEVER = {
    **dict.fromkeys(
        ("shell", "sh", "she", "shel", "xshell", "winexec", "!", "python", "javacall", "plugin"),
        "metacli has no command that starts a program. Run it yourself, before or after the script.",
    ),
    "mata": "metacli has no Mata. The matrix command does the usual algebra.",
}


def is_estimator(name: str) -> bool:
    return name in ESTIMATORS


def advice(name: str) -> str | None:
    """What to do without this command; None if Stata and its community do not have it either."""
    found = {**ESTIMATORS, **OTHERS, **NEVER}.get(name)
    return (
        "metacli has only the estimators that serve a table of studies." if found == "" else found
    )
