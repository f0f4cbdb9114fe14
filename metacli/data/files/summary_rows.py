"""Rows of totals and pooled results, which would count as studies."""

import re

import numpy as np

from metacli.arrays import Integers, Mask, Values
from metacli.data.files import headers, sum_rows
from metacli.wording import MOST_NAMED, some_of

_SUMMARY_WORDS = frozenset(
    {"total", "totals", "subtotal", "subtotals", "sum", "overall", "pooled", "summary", "combined"}
    | {"mean", "average", "all", "random", "fixed", "common", "model", "subgroup", "theta", "meta"}
    | {"prediction", "predictive", "diamond"}
    | {"gesamt", "insgesamt", "summe", "zwischensumme", "totale", "totaal", "totalt", "global"}
    | {"σ", "итого", "всего", "合计", "总计", "小计", "合計"}
)
# The words that review programs put beside those: "D+L pooled RR", "RE Model", "Overall, DL".
_OTHER_WORDS = re.compile(
    r"grand|sub|sous|weighted|effects?|equal|mixed|sizes?|estimates?|results?|studies|trials"
    r"|events|analysis|interval|groups|subgroups|for|of|the|across|exp|log|ln|ci|cri|[a-z]"
    r"|[rfec]e|es|or|rr|rd|hr|[sw]?md|dl|iv|mh|reml|ml|pm|hksj|peto|odds|risk|ratio|difference"
)
_ASIDE = re.compile(r"\(.*\)|\[.*\]")
_CITATION = re.compile(r"\b(19|20)\d\d[a-z]?\b|\bet al\b", re.I)
_STUDY_WORD = re.compile(r"\b(study|trial)\b", re.I)
_CERTAIN = re.compile(
    r"sub-? ?total|\b(total|overall|pooled|subgroup)\b.*(% ?cr?i\b|\bi(2|²|\^2|-squared)|(random|fixed).effect)"
    r"|^\W*(re|fe|ee|(random|fixed|common)[- ]effects?) model\b",
    re.I,
)
_QUALIFIED = re.compile(
    r"^\W*(totals?|overall|pooled)\s*([:,–—-]|for\b|of\b)|\b(total|overall|pooled)$"
    r"|^(k ?= ?\d+|\d+ (studies|trials|rcts))$",
    re.I,
)
_STARTS = re.compile(
    r"\W*(grand |bayesian )?(totals?|overall|pooled|summary|combined|mean|average)\b", re.I
)
_OUTCOME_HEADING = re.compile(r"outcome|end.?point|measure|variable|scale", re.I)
_TAU_OR_I2 = re.compile(r"(tau|τ|i)(2|²|\^2|.?sq(uared)?|\W(?=\(q))\W*q?\W*", re.I)
_ROWS_SEARCHED, _LAST, _FIRST_COLUMNS, _LABEL_LENGTH = 20_000, 3, 3, 200


def warnings(lines: Integers, headings: list[str], columns: list[Values]) -> list[str]:
    """A warning for each summary row, from the bottom up, so that its `drop in` holds after those before it."""
    if not len(lines):
        return []
    present = np.array([c != "" if c.dtype == object else ~np.isnan(c) for c in columns])
    texts = {j: column for j, column in enumerate(columns) if column.dtype == object}
    labels = _labelled(texts, headings)
    signs = dict.fromkeys(_with_heterogeneity(headings, present), "holds a pooled result")
    signs |= {row: f'is labelled "{label}"' for row, label in labels.items()}
    for row, side in sum_rows.found(headings, columns, present, set(signs)).items():
        signs[row] = f"holds the sums of the lines {side}"
    # A label with nothing beside it gives no study.
    rows = [row for row in sorted(signs) if present[:, row].sum() > 1 or len(columns) == 1]
    if len(rows) > MOST_NAMED:
        numbers = ", ".join(str(row + 1) for row in rows)
        return [
            f"lines {some_of(lines[rows].tolist())} look like totals (line {lines[rows[0]]} "
            f"{signs[rows[0]]}) and would count as studies; if they are none, type: "
            f"drop if inlist(_n, {numbers})"
        ]
    return [
        f"line {lines[row]} {signs[row]} and would count as a study; if it is none, type: drop in {row + 1}"
        for row in reversed(rows)
    ]


def _labelled(texts: dict[int, Values], headings: list[str]) -> dict[int, str]:
    """The rows that have a summary's label where a study has its name.

    In another column, Total or Overall is a category, unless the row names no study.
    """
    if not texts:
        return {}
    naming = _naming_column(texts, headings)
    names, found = texts[naming], {}
    rows = np.arange(len(names))
    rows = rows[(rows < _ROWS_SEARCHED) | (rows >= len(names) - _ROWS_SEARCHED)]
    # Among the names of studies, "Pooled prevalence" is a summary wherever it stands. Among
    # outcomes, "Total cholesterol" is none. In any other column its place decides.
    first_suspect = 0 if headers.names_studies(headings[naming]) else len(names) - _LAST
    if _OUTCOME_HEADING.search(headings[naming]):
        first_suspect = len(names)
    others = [texts[j] for j in list(texts)[:_FIRST_COLUMNS] if j != naming]
    for row in rows.tolist():
        name = names[row][:_LABEL_LENGTH]
        if _CITATION.search(name) and not _CERTAIN.search(name):
            continue
        is_suspect = row >= first_suspect and _STARTS.match(name)
        if _is_summary(name) or (is_suspect and not _STUDY_WORD.search(name)):
            found[row] = name
        for cell in (column[row][:_LABEL_LENGTH] for column in others):
            if row not in found and not name and _is_summary(cell):
                found[row] = cell
    if 2 * len(found) > len(rows):
        return {row: label for row, label in found.items() if _CERTAIN.search(label)}
    return found


def _naming_column(texts: dict[int, Values], headings: list[str]) -> int:
    """The column of text that names the studies: by its heading, or else by its variety."""
    variety = {j: len(set(column[:_ROWS_SEARCHED]) - {""}) for j, column in texts.items()}
    titled = [j for j in texts if variety[j] and headers.names_studies(headings[j])]
    varied = [j for j in texts if 3 * variety[j] > 2 * max(variety.values())]
    return (titled or varied or list(texts))[0]


def _is_summary(label: str) -> bool:
    """Whether the label has a well-known form, or only such words as "Random effects model"."""
    bare = _ASIDE.sub("", label).strip()
    if _CERTAIN.search(label) or _QUALIFIED.search(bare):
        return True
    words = set(re.findall(r"[^\W\d_]+", bare.lower()))
    others = words - _SUMMARY_WORDS
    return others != words and all(map(_OTHER_WORDS.fullmatch, others))


def _with_heterogeneity(headings: list[str], present: Mask) -> list[int]:
    """The rows with a tau2 or an I2, in a table whose other rows have none, as in RevMan's export."""
    pooled = present[[bool(_TAU_OR_I2.fullmatch(heading)) for heading in headings]]
    is_pooled = pooled.any(axis=0)
    return np.flatnonzero(is_pooled).tolist() if 3 * is_pooled.sum() <= 2 * is_pooled.size else []
