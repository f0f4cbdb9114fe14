"""Naming rows in a message: by number, and by the labels of their studies where the data have any."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from metacli.arrays import Integers
from metacli.data import missing
from metacli.data.dataset import Dataset, Variable
from metacli.wording import MOST_NAMED, labelled_observations

DECLARED_LABEL = "_meta_studylabel"
_NUMBERED = re.compile(r"Study \d+")
_LIKELY_NAME = re.compile(
    r"(first_?)?(study|studies|authors?|trial|citation|reference)_?(id|name|label|lbl|year)?", re.I
)
_LONGEST_LABEL = 40


def likely_label(data: Dataset) -> Variable | None:
    """The first text variable with a name such as study or author."""
    texts = (each for each in data.variables.values() if each.is_string or each.value_label)
    return next((each for each in texts if _LIKELY_NAME.fullmatch(each.name)), None)


@dataclass(frozen=True)
class StudyNames:
    """Call this with rows to get a phrase such as `observations 2 and 5 (Ames and Bell)`."""

    data: Dataset
    variables: Sequence[Variable] = ()
    """The variables that label the studies.

    Without them the declared labels serve, or else a text variable with a name such as study or author.
    """
    most: int = MOST_NAMED

    def __call__(self, rows: Integers) -> str:
        return labelled_observations(rows, self.labels(rows[: self.most]), self.most)

    def labels(self, rows: Integers) -> list[str]:
        """The label of each row, which is empty if it has none."""
        if self.variables:
            return self._joined(self.variables, rows)
        if DECLARED_LABEL in self.data:
            declared = self._joined([self.data[DECLARED_LABEL]], rows)
            if all(label and not _NUMBERED.fullmatch(label) for label in declared):
                return declared
        likely = likely_label(self.data)
        return self._joined([likely] if likely else [], rows)

    def _joined(self, variables: Sequence[Variable], rows: Integers) -> list[str]:
        parts: list[list[str]] = [[] for _ in rows]
        for variable in variables:
            values = variable.values[rows]
            texts = self.data.shown(variable, values)
            for own, text, is_missing in zip(parts, texts, missing.is_missing(values), strict=True):
                own += [] if is_missing else [" ".join(text.split())[:_LONGEST_LABEL]]
        return [", ".join(own) for own in parts]
