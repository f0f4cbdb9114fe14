"""The names of descriptive statistics, as collapse, tabstat and egen spell them."""

import math
import re
from collections.abc import Callable
from typing import TypeAlias

from metacli.engine.descriptive.descriptives import Sample
from metacli.syntax import readers
from metacli.syntax.span import Span

Statistic: TypeAlias = Callable[[Sample], float]

STATISTICS: readers.Keyword[Statistic] = readers.Keyword(
    "statistic",
    {
        "MEan": lambda sample: sample.mean,
        "COunt n": lambda sample: sample.count,
        "SUm total": lambda sample: sample.scaled_total,
        "MAx": lambda sample: sample.most,
        "MIn": lambda sample: sample.least,
        "Range": lambda sample: sample.most - sample.least,
        "sd": lambda sample: sample.sd,
        "Variance": lambda sample: sample.variance,
        "cv": lambda sample: sample.sd / sample.mean if sample.mean else math.nan,
        "SEMean": lambda sample: sample.sd / math.sqrt(sample.count or math.nan),
        "SKewness": lambda sample: sample.standardized_moment(3),
        "Kurtosis": lambda sample: sample.standardized_moment(4),
        "MEDian": lambda sample: sample.percentile(50),
        "iqr": lambda sample: sample.percentile(75) - sample.percentile(25),
    },
)


def statistic(word: Span) -> Statistic:
    if re.fullmatch(r"p[1-9][0-9]?", word.text):
        return lambda sample: sample.percentile(int(word.text[1:]))
    return STATISTICS(Span(word.text.lower(), word.start))


def full_name(word: Span) -> str:
    """The name of a statistic in full, however it was shortened."""
    found = statistic(word)
    keys = (key for key, each in STATISTICS.choices.items() if each is found)
    return next(keys, word.text).split()[0].lower()
