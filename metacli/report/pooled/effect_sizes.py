"""How the effect sizes were computed: in words, as columns of the table of studies, and in R."""

from collections.abc import Iterator
from dataclasses import dataclass

from metacli.analysis.measures import SummaryData, Variant, ZeroCells, ZeroRule
from metacli.render.tables.model import Head
from metacli.report import r_code as r
from metacli.report.digits import as_typed, count
from metacli.report.pooled.studies import Origin, PooledStudies, noun
from metacli.report.references import Citations
from metacli.wording import counted, listed


@dataclass(frozen=True)
class Reported:
    """One kind of summary data."""

    words: str
    """What each group reports."""
    in_r: str
    """The names that escalc() gives the columns."""
    heads: tuple[str, ...]
    """The headings of a group's columns in the table of studies."""


REPORTED = {
    SummaryData.BINARY: Reported(
        "the numbers with and without the event", "ai bi ci di", ("Events", "Total")
    ),
    SummaryData.CONTINUOUS: Reported(
        "the size, mean and standard deviation", "n1i m1i sd1i n2i m2i sd2i", ("N", "Mean", "SD")
    ),
    SummaryData.RATES: Reported(
        "the events and person-time", "x1i t1i x2i t2i", ("Events", "Time")
    ),
    SummaryData.PROPORTION: Reported(
        "the events and the sample size", "xi ni", ("Events", "Total")
    ),
    SummaryData.CORRELATION: Reported("the correlation and the sample size", "ri ni", ("r", "N")),
    SummaryData.MEAN: Reported(
        "the size, mean and standard deviation", "ni mi sdi", ("N", "Mean", "SD")
    ),
    SummaryData.RATE: Reported("the events and person-time", "xi ti", ("Events", "Time")),
}
SOURCES = {
    "lnorpeto": "Yusuf et al. 1985",
    "hedgesg": "Hedges 1981",
    "cohend": "Cohen 1988",
    "glassdelta1": "Hedges 1981",
    "glassdelta2": "Hedges 1981",
    "lnrom": "Hedges et al. 1999",
    "ftukeyprop": "Freeman and Tukey 1950",
    "fisherz": "Fisher 1921",
}
IN_METAFOR = {
    "lnoratio": "OR",
    "lnrratio": "RR",
    "rdiff": "RD",
    "lnorpeto": "PETO",
    "mdiff": "MD",
    "lnrom": "ROM",
    "mean": "MN",
    "lnirr": "IRR",
    "lnrate": "IRLN",
    "ftukeyprop": "PFT",
    "logitprop": "PLO",
    "proportion": "PR",
    "fisherz": "ZCOR",
    "correlation": "COR",
}
"""The measures that escalc() computes by the same formulas."""

STANDARDISED = ("hedgesg", "cohend", "glassdelta1", "glassdelta2")


def sentences(studies: PooledStudies, cite: Citations) -> Iterator[str]:
    origin, measure = studies.origin, studies.origin.measure
    if not studies.follow_from_data:
        yield (
            f"The {noun(origin.label)} of each study and its standard error were taken as they stood "
            f"in _meta_es and _meta_se; {listed(origin.variables)}, from which they were declared, "
            "no longer give them."
        )
    elif measure is None:
        yield _of_given(origin)
    else:
        source = cite(SOURCES[measure.name]) if measure.name in SOURCES else ""
        yield f"The effect size was the {noun(measure.label)}{source}, from {_columns(origin)}."
        yield from _variants(origin, cite)
        yield from _additions(studies, cite)


def _of_given(origin: Origin) -> str:
    effect, *others = origin.variables
    if origin.limit_levels is None:
        return f"The {noun(origin.label)} of each study was given ({effect}), with its standard error ({others[0]})."
    levels = listed((f"{level:g}%" for level in sorted(set(origin.limit_levels.tolist()))), "or")
    limits = f"its {levels} confidence limits ({listed(others)})"
    if origin.are_ratios:
        return (
            f"The {noun(origin.ratio_label)} of each study ({effect}) was analysed as its logarithm, "
            f"with a standard error derived from {limits}."
        )
    return (
        f"The {noun(origin.label)} of each study was given ({effect}), and its standard error was "
        f"derived from {limits}, which were taken to be normal."
    )


def _columns(origin: Origin) -> str:
    assert origin.measure
    words = "the events and the total" if origin.has_totals else REPORTED[origin.measure.data].words
    if not origin.measure.data.has_two_groups:
        return f"{words} of each study ({', '.join(origin.variables)})"
    half = len(origin.variables) // 2
    treated, control = ", ".join(origin.variables[:half]), ", ".join(origin.variables[half:])
    return f"{words} in the treatment group ({treated}) against the control group ({control})"


def _variants(origin: Origin, cite: Citations) -> Iterator[str]:
    name = origin.measure.name if origin.measure else ""
    if name == "hedgesg":
        way = "exactly" if Variant.EXACT in origin.variants else "by the usual approximation"
        yield f"Its correction for small samples was computed {way}."
    elif name.startswith("glassdelta"):
        group = "treatment" if name.endswith("1") else "control"
        yield f"It was standardised by the standard deviation of the {group} group."
    elif name == "mdiff":
        assumed = "did not assume" if Variant.UNEQUAL in origin.variants else "assumed"
        yield f"Its standard error {assumed} equal variances in the two groups."
    elif name == "ftukeyprop":
        yield "It is the sum of the two arcsines, of which some programs take half."
    if Variant.HEDGES_OLKIN in origin.variants:
        yield f"Its variance was Hedges and Olkin's{cite('Hedges and Olkin 1985')}."


def _additions(studies: PooledStudies, cite: Citations) -> Iterator[str]:
    measure, additions, zeros = studies.origin.measure, studies.zero_cells, studies.has_zero.sum()
    assert measure and additions
    those = f"the {counted(zeros, 'study', 'studies')} with a zero cell".replace("the 1 ", "the ")
    cells = "count of events" if measure.data.has_person_time else "cell"
    if not measure.adjusts_zeros or additions.rule is ZeroRule.NONE:
        yield from [f"Nothing was added to {those}."] if zeros else []
    elif additions.rule is ZeroRule.ALWAYS:
        yield f"Because of zero cells, {additions.amount:g} was added to each {cells} of every study."
    elif zeros and additions.rule is ZeroRule.TREATMENT_ARM:
        yield f"The treatment-arm continuity correction{cite('Sweeting et al. 2004')} was applied to {those}."
    elif zeros:
        yield f"In {those}, {additions.amount:g} was added to each {cells}."


def table_columns(studies: PooledStudies) -> tuple[list[Head], list[str], list[list[str]]]:
    """The upper headings, the headings and the cells of the columns that show the summary data."""
    measure, columns = studies.origin.measure, list(studies.origin.columns)
    if measure is None or not studies.follow_from_data:
        return [], [], []
    if measure.data is SummaryData.BINARY:
        a, b, c, d = columns
        columns = [a, a + b, c, c + d]
    cells = [[_short(text) for text in as_typed(column)] for column in columns]
    heads = REPORTED[measure.data].heads
    if not measure.data.has_two_groups:
        return [], list(heads), cells
    return [Head("Treatment", len(heads)), Head("Control", len(heads))], [*heads, *heads], cells


def _short(typed: str) -> str:
    """A value that was itself computed, as by meta fill, would fill the column with its digits."""
    if not typed or float(typed) % 1 == 0:
        return typed and count(float(typed))
    return (
        typed
        if len(typed.partition(".")[2].lstrip("0")) < 5 and len(typed) < 8
        else f"{float(typed):.{max(4, typed.find('.'))}g}"
    )


def r_statements(studies: PooledStudies) -> str:
    """The R code that makes `dat`, with the effect sizes in yi and their variances in vi."""
    origin, own, measure = studies.origin, studies.request.studies, studies.origin.measure
    known = studies.follow_from_data
    labels = {"study": studies.analysis.labels}
    sizes = (
        {"size": own.sizes} if own.sizes is not None and studies.analysis.scale.needs_sizes else {}
    )
    if known and measure and measure.name in (*IN_METAFOR, *STANDARDISED):
        columns = dict(zip(REPORTED[measure.data].in_r.split(), origin.columns, strict=True))
        steps = _escalc(studies) if measure.name in IN_METAFOR else _standardised(origin)
    elif known and origin.limit_levels is not None and not measure:
        columns = dict(zip(("effect", "lower", "upper"), origin.columns, strict=True))
        effect, lower, upper = (
            f"log(dat${c})" if origin.are_ratios else f"dat${c}" for c in columns
        )
        quantile = r.number(0.5 + origin.limit_levels[0] / 200)
        if (origin.limit_levels != origin.limit_levels[0]).any():
            columns["level"], quantile = origin.limit_levels, "0.5 + dat$level / 200"
        steps = [
            f"dat$yi <- {effect}",
            f"dat$vi <- (({upper} - {lower}) / (2 * qnorm({quantile})))^2",
        ]
    else:
        columns, steps = {"yi": own.effects, "sei": own.variances**0.5}, ["dat$vi <- dat$sei^2"]
    return r.lines(r.data_frame({**labels, **columns, **sizes}), *steps)


def r_tables(studies: PooledStudies) -> tuple[list[str], str, str]:
    """The arguments that give metafor the summary data, and the values of its `add` and `to`."""
    measure, additions = studies.origin.measure, studies.zero_cells or ZeroCells()
    assert measure
    names = REPORTED[measure.data].in_r.split()
    if additions.rule is ZeroRule.TREATMENT_ARM:
        added = ("add1", "add1", "add2", "add2")
        return [f"{n} = {n} + {a}" for n, a in zip(names, added, strict=True)], "0", '"none"'
    arguments = [f"{name} = {name}" for name in names]
    if not measure.adjusts_zeros or additions.rule is ZeroRule.NONE:
        return arguments, "0", '"none"'
    to = "all" if additions.rule is ZeroRule.ALWAYS else "only0"
    return arguments, r.number(additions.amount), r.string(to)


def _escalc(studies: PooledStudies) -> list[str]:
    measure, steps = studies.origin.measure, []
    assert measure and studies.zero_cells
    arguments, add, to = r_tables(studies)
    if measure.data is SummaryData.BINARY or "xi = xi" in arguments or measure.adjusts_zeros:
        arguments += [f"add = {add}", f"to = {to}"]
    if measure.name == "mdiff" and Variant.UNEQUAL not in studies.origin.variants:
        arguments.append('vtype = "HO"')
    if studies.zero_cells.rule is ZeroRule.TREATMENT_ARM:
        steps += [
            "dat$add1 <- with(dat, (ai * bi * ci * di == 0) * (ai + bi) / (ai + bi + ci + di))",
            "dat$add2 <- with(dat, (ai * bi * ci * di == 0) - add1)",
        ]
    named = r.string(IN_METAFOR[measure.name])
    steps.append(r.call("dat <- escalc(", [named, *arguments, "data = dat"]))
    if measure.name == "ftukeyprop":
        steps += ["# metafor takes half the sum of the arcsines."]
        steps += ["dat$yi <- 2 * c(dat$yi)", "dat$vi <- 4 * dat$vi"]
    return steps


def _standardised(origin: Origin) -> list[str]:
    assert origin.measure
    name, is_olkin = origin.measure.name, Variant.HEDGES_OLKIN in origin.variants
    steps = [
        "# The formulas are spelt out, since the defaults of escalc() differ slightly from them."
    ]

    def let(variable: str, formula: str) -> None:
        steps.append(f"{variable} <- with(dat, {formula})")

    if name.startswith("glassdelta"):
        let("dat$yi", f"(m1i - m2i) / sd{name[-1]}i")
        let("dat$vi", f"1 / n1i + 1 / n2i + yi^2 / (2 * (n{name[-1]}i - 1))")
        return steps
    let("m", "n1i + n2i - 2")
    let("d", "(m1i - m2i) / sqrt(((n1i - 1) * sd1i^2 + (n2i - 1) * sd2i^2) / m)")
    if name == "cohend":
        steps.append("dat$yi <- d")
        let("dat$vi", f"1 / n1i + 1 / n2i + d^2 / (2 * {'m' if is_olkin else '(m + 2)'})")
        return steps
    exact = "exp(lgamma(m / 2) - lgamma((m - 1) / 2)) / sqrt(m / 2)"
    steps.append(f"J <- {exact if Variant.EXACT in origin.variants else '1 - 3 / (4 * m - 1)'}")
    steps.append("dat$yi <- J * d")
    olkin = "1 / n1i + 1 / n2i + yi^2 / (2 * (n1i + n2i - 3.94))"
    let("dat$vi", olkin if is_olkin else "J^2 * (1 / n1i + 1 / n2i + d^2 / (2 * (m + 2)))")
    return steps
