"""Analyses whose reports have R code: each kind of effect size, model and option that changes it.

Each is a script and the options of meta report. The data that are typed in here are made up.
"""

TRIALS = """
input str9 trial e1 n1 e2 n2 double(t1 t2 m1 s1 m2 s2 r) dose site
"Ash"    0 122 13  68 101.7 112.8 49.1 10.5 46.2 11.0  0.31 10 1
"Birch"  9 221 22  97 115.0 209.9 58.4 12.1 46.0 12.5  0.12 25 1
"Cedar"  8 183 17 216 282.9 261.3 50.2 11.6 45.0 14.3  0.45 15 2
"Elm"   25 216 16 183 269.1 219.0 45.0 12.3 46.2  9.6 -0.08 40 2
"Fir"   10  97 26 221 279.6 183.4 50.0 15.5 46.4 12.1  0.52 20 2
"Hazel" 11  18 12  22 105.4 136.9 55.2  9.0 45.1 10.5  0.27 30 1
"Larch"  0  40  0  45  60.0  70.5 47.7 13.4 48.9 11.8  0.36 35 3
end
generate f1 = n1 - e1
generate f2 = n2 - e2
"""
RATIOS = """
input double(hr lo hi)
0.55 0.35 0.86
0.70 0.56 0.88
0.90 0.57 1.42
1.24 0.90 1.71
0.50 0.38 0.66
end
"""
BCG = "webuse bcgset\n"
PUPILS = "webuse pupiliq\n"
SCHOOLS = (
    "webuse schoolcal\nquietly summarize year\ngenerate double since = (year - r(mean)) / 10\n"
)
GUMS = "webuse periodontal\n"
DIGITS = "cformat(%12.4f)"


def _esize(variables, declared, options=""):
    return f"{TRIALS}meta esize {variables}, studylabel(trial) {declared}", f"{DIGITS} {options}"


def _fit(script, options=""):
    return script, f"{DIGITS} nostudies {options}"


CELLS, MEANS = "e1 f1 e2 f2", "n1 m1 s1 n2 m2 s2"
EFFECT_SIZES = {
    "odds ratio": _esize(CELLS, "", "eform"),
    "odds ratio, tacc": _esize(CELLS, "zerocells(tacc)"),
    "odds ratio, all if zero": _esize(CELLS, "zerocells(0.25, allif0)"),
    "odds ratio, nothing added": _esize(CELLS, "zerocells(none)"),
    "risk ratio from totals": _esize("e1 n1 e2 n2", "totals esize(lnrratio)", "rr"),
    "risk difference": _esize(CELLS, "esize(rdiff)"),
    "Peto": _esize(CELLS, "esize(lnorpeto) common", "eform"),
    "Hedges": _esize(MEANS, ""),
    "Hedges, exact": _esize(MEANS, "esize(hedgesg, exact)"),
    "Hedges, Olkin": _esize(MEANS, "esize(hedgesg, holkinse)"),
    "Cohen": _esize(MEANS, "esize(cohend)"),
    "Cohen, Olkin": _esize(MEANS, "esize(cohend, holkinse)"),
    "Glass 1": _esize(MEANS, "esize(glassdelta1)"),
    "Glass 2": _esize(MEANS, "esize(glassdelta2)"),
    "mean difference": _esize(MEANS, "esize(mdiff)"),
    "mean difference, unequal": _esize(MEANS, "esize(mdiff, unequal)"),
    "ratio of means": _esize(MEANS, "esize(lnrom)", "eform"),
    "mean": _esize("n1 m1 s1", "esize(mean)"),
    "rate ratio": _esize("e1 t1 e2 t2", "esize(lnirr)", "eform"),
    "rate": _esize("e1 t1", "esize(lnrate)", "transform(exp, scale(1000))"),
    "Freeman-Tukey": _esize("e1 n1", ""),
    "Freeman-Tukey, undone": _esize("e1 n1", "", "proportion predinterval subgroup(site)"),
    "Freeman-Tukey, gmean": _esize("e1 n1", "", "transform(invftukey, gmean)"),
    "Freeman-Tukey, amean": _esize("e1 n1", "", "transform(invftukey, amean)"),
    "Freeman-Tukey, ivariance": _esize("e1 n1", "", "transform(invftukey, ivariance) se(khartung)"),
    "logit": _esize("e1 n1", "esize(logitprop)", "proportion"),
    "logit, Wilson": _esize("e1 n1", "esize(logitprop)", "proportion citype(wilson)"),
    "proportion": _esize("e1 n1", "esize(proportion)"),
    "Fisher's z": _esize("r n1", "fisherz", "correlation"),
    "correlation": _esize("r n1", "correlation"),
    "given": (PUPILS + "meta set stdmdiff se", DIGITS),
    "given limits": (
        RATIOS + "generate double b = (lo + hi) / 2\nmeta set b lo hi, civarlevel(90)",
        DIGITS,
    ),
    "given hazard ratios, each at its own level": (
        RATIOS + "generate level = cond(_n == 2, 97.5, 95)\n"
        "meta set hr lo hi, ratio civarlevel(level) eslabel(Hazard ratio)",
        f"{DIGITS} eform baseline(0.3)",
    ),
    "given ratios": (RATIOS + "meta set hr lo hi, ratio", f"{DIGITS} eform"),
    "changed since": (BCG + "replace npost = npost + 5", DIGITS),
    "tiny units": (
        PUPILS + "generate double y = stdmdiff / 1e4\ngenerate double s = se / 1e4\nmeta set y s",
        "",
    ),
    "large units": (
        PUPILS + "generate double y = stdmdiff * 1e3\ngenerate double s = se * 1e3\nmeta set y s",
        "random(pmandel)",
    ),
}

METHODS = ["reml", "mle", "ebayes", "pmandel", "dlaird", "sjonkman", "hedges", "hschmidt"]
MODELS = {
    **{f"random({each})": f"random({each})" for each in METHODS},
    "fixed": "fixed(invvariance)",
    "Knapp-Hartung": "se(khartung)",
    "truncated": "random(hedges) se(khartung, truncated)",
    "t": "tdistribution level(90)",
    "given tau2": "tau2(0.2)",
    "given I2": "i2(60)",
}
POOLING = {
    **{name: (BCG, f"{DIGITS} nostudies {options}") for name, options in MODELS.items()},
    "usual digits": (BCG, "layout(journal) predinterval"),
    "common": (BCG, f"{DIGITS} common(invvariance) subgroup(alloc)"),
    "declared adjustment": (BCG + "meta update, se(khartung)", f"{DIGITS} subgroup(alloc)"),
    "efficacy": (BCG, f"{DIGITS} transform(efficacy) predinterval(80)"),
    "Mantel-Haenszel risk ratio": (BCG, f"{DIGITS} fixed eform subgroup(alloc)"),
    "Mantel-Haenszel odds ratio": _esize(CELLS, "fixed", "eform"),
    "Mantel-Haenszel, tacc": _esize(CELLS, "common zerocells(tacc)"),
    "Mantel-Haenszel, nothing added": _esize(CELLS, "fixed zerocells(none)"),
    "a group of one": _esize(MEANS, "", "subgroup(site) se(khartung) predinterval"),
    "two subgroup variables": (
        BCG + "generate late = year > 1965",
        f"{DIGITS} subgroup(alloc late)",
    ),
    "cumulative": (BCG, f"{DIGITS} cumulative(year, descending)"),
    "cumulative by": (BCG, f"{DIGITS} cumulative(year, by(alloc)) random(dlaird)"),
    "leave one out": (BCG, f"{DIGITS} leaveoneout sort(year) i2(50)"),
    "absolute, risk ratio": (BCG, "nostudies baseline subgroup(alloc)"),
    "absolute, odds ratio": _esize(CELLS, "", "baseline(0.2, desirable)"),
    "absolute, difference": _esize(CELLS, "esize(rdiff)", "baseline(0.3)"),
}

REGRESS = BCG + "meta regress latitude_c"
LEVELS = SCHOOLS + "meta meregress stdmdiff"
SHARED = "webuse recidivism\nmeta multilevel smd year_c, relevels(study effect) esvarvariable(var)"
SPECIES = "webuse offspring\nmeta meregress z wild"
JOINT = GUMS + "meta mvregress y1 y2"
WITHIN = "wcovvariables(v11 v12 v22)"
FITS = {
    **{f"regress, {name}": _fit(f"{REGRESS}, {options}") for name, options in MODELS.items()},
    "regress, constant": _fit(BCG + "meta regress _cons"),
    "regress, ratios": _fit(REGRESS + " i.alloc, se(khartung)", "eform"),
    "regress, interaction": _fit(BCG + "meta regress c.latitude_c##i.alloc, random(dlaird)"),
    "regress, no constant": _fit(BCG + "meta regress ibn.alloc, noconstant"),
    "regress, collinear": _fit(REGRESS + " latitude year"),
    "regress, multiplicative": _fit(REGRESS + ", fixed multiplicative"),
    "regress, robust": _fit(REGRESS + " year, vce(robust)"),
    "regress, clustered": _fit(
        SCHOOLS + "meta set stdmdiff se\nmeta regress since, vce(cluster district)"
    ),
    "scale, subgroups": _fit(REGRESS + ", scale(i.alloc)", "eform"),
    "scale, ML": _fit(BCG + "meta regress, scale(latitude_c) random(mle) level(90)"),
    "scale, Knapp-Hartung": _fit(REGRESS + ", scale(i.alloc) se(khartung)"),
    "scale, robust": _fit(REGRESS + ", scale(latitude_c) vce(robust)"),
    "Bayes": _fit(BCG + "meta bayes in 1/3, tauprior(halfnormal .5) prior(normal 0 2)", "eform"),
    "Bayes, moderators": _fit(BCG + "meta bayes year i.alloc, tauprior(halfcauchy .5) level(90)"),
    "Bayes, infinite SD": _fit(BCG + "meta bayes in 4/5, tauprior(halfcauchy 1)"),
    "metareg": _fit(PUPILS + "metareg stdmdiff weeks, wsse(se)"),
    "metareg, mm": _fit(PUPILS + "metareg stdmdiff year, wsse(se) mm z", "eform"),
    "vwls": _fit(PUPILS + "vwls stdmdiff weeks, sd(se)"),
    "multilevel": _fit(
        SCHOOLS + "meta multilevel stdmdiff, relevels(district school) essevariable(se)"
    ),
    "multilevel, ML, robust": _fit(
        LEVELS + " since || district: || school:, essevariable(se) mle vce(robust)"
    ),
    "multilevel, given SD": _fit(
        SCHOOLS + "meta multilevel stdmdiff, relevels(district school, sd(. 0.1)) essevariable(se)"
    ),
    "multilevel, slopes": _fit(LEVELS + " since || district: since || school:, essevariable(se)"),
    "multilevel, correlated slopes": _fit(
        LEVELS + " school || district: school, covariance(unstructured) essevariable(se)"
    ),
    "multilevel, only a slope": _fit(
        LEVELS + " school || district: school, noconstant essevariable(se)"
    ),
    "shared patients": _fit(SHARED + " wcorrelation(.6) vce(robust)"),
    "shared patients, by": _fit(SHARED + " wcorrelation(-.04, by(offence)) mle"),
    "crossed": _fit(SPECIES + " || _all: R.species || article:, esvarvariable(var)"),
    "crossed, shared patients": _fit(
        SPECIES + " || article: || _all: R.species || effect:, esvarvariable(var) wcorrelation(.3)"
    ),
    "crossed within a level": _fit(
        "webuse recidivism\n"
        "meta meregress smd || study: || study: R.offence || effect:, esvarvariable(var) vce(robust)"
    ),
    "multivariate": _fit(f"{JOINT}, {WITHIN}"),
    "multivariate, moderator": _fit(f"{JOINT} = pubyear, {WITHIN} random(mle)"),
    "multivariate, fixed": _fit(f"{JOINT}, {WITHIN} fixed"),
    "multivariate, robust": _fit(f"{JOINT}, {WITHIN} vce(robust)"),
    "multivariate, one outcome": _fit(GUMS + "meta mvregress y1 = pubyear, wcovvariables(v11)"),
    "multivariate, missing outcome": _fit(
        GUMS + "replace y2 = . in 2\ngenerate a = sqrt(v11)\ngenerate b = sqrt(v22)\n"
        "meta mvregress y1 y2, wsevariables(a b) wcorrelations(0.4)"
    ),
    **{
        f"multivariate, {each}": _fit(f"{JOINT}, {WITHIN} random(reml, covariance({each}))")
        for each in ("independent", "identity", "exchangeable")
    },
    "least squares": _fit(PUPILS + "regress stdmdiff weeks year"),
    "least squares, constant": _fit(PUPILS + "regress stdmdiff"),
    "least squares, weighted": _fit(PUPILS + "regress stdmdiff se [aweight = 1/se^2], vce(robust)"),
    "least squares, frequencies": _fit(
        PUPILS + "regress stdmdiff se [fweight = weeks + 1], noconstant"
    ),
    "least squares, HC2": _fit(PUPILS + "regress stdmdiff se, vce(hc2)"),
    "least squares, HC3": _fit(PUPILS + "regress stdmdiff se weeks, vce(hc3)"),
    "least squares, clustered": _fit(
        SCHOOLS + "regress stdmdiff se [pweight = 1/se^2], vce(cluster district)"
    ),
}

DECLARED = "webuse pupiliqset\n"
ODDS = BCG + "meta update, esize(lnoratio)\n"
BIAS = {
    "selection": _fit(BCG + "meta selection, negative", "eform"),
    "selection, moderator": _fit(
        SCHOOLS + "meta set stdmdiff se\nmeta selection since, positive steps(.025 .5) level(90)"
    ),
    "PET-PEESE": _fit(BCG + "meta petpeese", "eform"),
    "PET-PEESE, clustered": _fit(
        SCHOOLS + "meta set stdmdiff se\nmeta petpeese since, vce(cluster district)"
    ),
    "Egger": _fit(DECLARED + "meta bias, egger\nmeta bias i.week1, egger se(khartung)"),
    "Harbord": _fit(BCG + "meta bias, harbord\nmeta bias if year > 1950, harbord traditional"),
    "Peters": _fit(ODDS + "meta bias, peters fixed\nmeta bias, peters traditional"),
    "Begg": _fit(BCG + "meta bias, begg"),
    "Begg, ties": _fit(DECLARED + "meta bias, begg"),
    "trim-and-fill": _fit(BCG + "meta trimfill\nmeta trimfill, left", "eform"),
    "trim-and-fill, stages": _fit(
        BCG + "meta trimfill, itermethod(fixed) poolmethod(dlaird) estimator(run) level(90)\n"
        "meta trimfill, common estimator(quadratic)"
    ),
}

CATHETERS = "webuse catheters\ngenerate since = year - 2000\nmeta esize "
TABLES = CATHETERS + "events1 total1 events2 total2, totals esize(lnrratio)\nmeta glmm"
SHARES = CATHETERS + "events2 total2\nmeta glmm"
COUNTS = {
    "glmm, tables": (TABLES, "nostudies eform"),
    "glmm, tables, common": (TABLES + " since, common level(90)", "nostudies"),
    "glmm, proportions": (SHARES, "nostudies"),
    "glmm, proportions, t": (SHARES + " since, tdistribution", "nostudies"),
}
CASES = EFFECT_SIZES | POOLING | FITS | BIAS | COUNTS
