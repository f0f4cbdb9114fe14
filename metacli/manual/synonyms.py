"""Terms that mean the same to a reviewer. Any one of a line finds the pages that use another."""

from functools import cache

from metacli.manual.words import stems

_SAME = """
    nnt, nnh, number needed to treat, number needed to harm
    arr, absolute risk reduction, absolute effect
    smd, standardised mean difference
    md, wmd, weighted mean difference, mean difference
    rr, risk ratio, relative risk
    hr, hazard ratio, survival, time to event, kaplan meier
    irr, rate ratio
    person time, person years, patient years
    grey, greyscale, black and white, monochrome
    grade, summary of findings, absolute effect
    sd, standard deviation
    sem, standard error
    ci, confidence interval, confidence limits
    iqr, interquartile range, quartiles
    rob, rob2, robins, risk of bias, study quality, traffic light
    hksj, hartung knapp, knapp hartung
    dl, dersimonian laird
    mh, mantel haenszel
    ipd, individual patient data, individual participant data, individual data
    nma, network, indirect comparison, mixed treatment comparison
    dta, diagnostic accuracy, test accuracy, sensitivity and specificity
    binary, dichotomous, 2x2, events and totals
    continuous outcome, two means
    single arm, one arm, one group, one proportion
    multi arm, three arm, several arms, shared control
    double zero, zero events, zero cells, continuity correction
    pool, combine studies, overall effect, summary effect
    heterogeneity, inconsistency
    moderator, covariate, effect modifier, predictor
    publication bias, reporting bias, small study effects, funnel asymmetry
    cite, references, bibliography
    excel, xlsx, spreadsheet, workbook
    word, docx
    paper, manuscript, article
    graph, plot, figure, chart
    load, open, read, import
    delete, remove, exclude, drop, leave out
    tutorial, beginner, getting started, step by step
"""


@cache
def synonyms() -> dict[tuple[str, ...], list[tuple[str, ...]]]:
    """For the stems of each term, those of the others that mean the same."""
    groups = [[stems(term) for term in line.split(",")] for line in _SAME.strip().splitlines()]
    return {term: [t for t in group if t != term] for group in groups for term in group}
