"""robias(): reading judgements of risk of bias, in the ways that reviewers code them."""

import re

import numpy as np

from metacli.analysis.summaries import Analysis
from metacli.data import missing
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.figures.builders.forest.risk_of_bias import MOST_DOMAINS, Domain, Judgement

SPELLINGS: dict[Judgement | None, str] = {
    Judgement.LOW: "low|l|+",
    Judgement.UNCLEAR: "unclear|u|?",
    Judgement.SOME_CONCERNS: "some concerns|some concern|some|sc|!",
    Judgement.MODERATE: "moderate",
    Judgement.HIGH: "high|h|-|−|–|—",
    Judgement.SERIOUS: "serious",
    Judgement.CRITICAL: "critical",
    Judgement.NO_INFORMATION: "no information|ni",
    None: "|.|na|n/a|not applicable|not assessed",
}
JUDGEMENTS = {word: meant for meant, words in SPELLINGS.items() for word in words.split("|")}
HINT = (
    "The judgements are low, unclear, some concerns and high, or + ? ! and -; "
    "and moderate, serious, critical and no information."
)


def domains(data: Dataset, variables: list[Variable], analysis: Analysis) -> list[Domain]:
    if len(variables) > MOST_DOMAINS:
        raise Error(f"option robias() takes at most {MOST_DOMAINS} variables")
    return [Domain(_title(each), _judgements(data, each, analysis)) for each in variables]


def _title(variable: Variable) -> str:
    """A sheet's heading over all the domains is part of each label, but the key says it once."""
    return re.sub(r"(?i)^risk of bias:? +(?=[^\W\d])", "", variable.label) or variable.name


def _judgements(data: Dataset, variable: Variable, analysis: Analysis) -> list[Judgement | None]:
    values, labels = variable.values[analysis.rows], data.labels_of(variable)
    texts, found = data.shown(variable, values), list[Judgement | None]()
    for position, (text, study) in enumerate(zip(texts, analysis.labels, strict=True)):
        place = f"option robias(): {variable.name} of {study}"
        if not variable.is_string and missing.ordered(values)[position] not in labels:
            if not np.isnan(values[position]):
                raise _unlabelled(f"{place} is {text}", variable.name)
            text = ""
        word = re.sub(
            r" (risk( of bias)?|rob)$", "", " ".join(text.lower().replace("_", " ").split())
        )
        if word not in JUDGEMENTS:
            message = f'{place} is "{text}", which is no judgement of risk of bias'
            raise Error(message, Code.INVALID_DATA, hint=HINT)
        found.append(JUDGEMENTS[word])
    return found


def _unlabelled(fault: str, name: str) -> Error:
    """Reviews number their judgements in every order, so a bare number is never guessed at."""
    hint = (
        'Say what the numbers mean, as in: label define rob 1 "Low" 2 "Unclear" 3 "High", '
        f"and then: label values {name} rob"
    )
    return Error(f"{fault}, which has no value label", Code.INVALID_DATA, hint=hint)
