"""The option labels(), which names the treatments by position. A slip there swaps their results."""

import re
from collections.abc import Sequence

from metacli.analysis.network.model import Treatments
from metacli.session.output import Output
from metacli.syntax import tokens
from metacli.syntax.options import Options, option
from metacli.syntax.span import Span
from metacli.wording import listed


def label_list(span: Span) -> list[str]:
    """Read words, of which those with blanks are in quotes."""
    return [word.strip() for word in tokens.words(span.text)]


def as_typed(names: Sequence[str]) -> str:
    return " ".join(f'"{name}"' if " " in name else name for name in names)


class LabelsOption(Options):
    labels = option("LABels", label_list)

    def labelled(self, output: Output, treatments: Treatments) -> tuple[str, ...]:
        """The label of each of these treatments, which by default is its name."""
        labels, names = self.labels, treatments.names
        if labels is None:
            return names
        hint = f"The order is: labels({as_typed(names)}). Without the option, those names are used."
        if len(labels) != len(names):
            blanks = " Put a label that has blanks in quotes." * (len(labels) > len(names))
            problem = f"needs {len(names)} labels, one for each treatment, and has {len(labels)}"
            self.refuse(["labels"], problem, hint + blanks)
        for position, label in enumerate(labels):
            if not label or labels.count(label) > 1:
                self.refuse(["labels"], f"has {label} twice" if label else "has an empty one", hint)
            named = [i for i, name in enumerate(names) if _words(name) == _words(label)]
            if named and position not in named and label != treatments.codes[position]:
                problem = f"is out of order: it gives the label {label} to {names[position]}"
                self.refuse(["labels"], problem, hint)
        doubts = [
            f"{label} is given to {names[position]} but suggests {names[likely[0]]}"
            for position, label in enumerate(labels)
            if (likely := _suggested(label, treatments)) and position not in likely
        ]
        if doubts:
            output.warn(f"warning: labels() may be out of order: {listed(doubts)}")
        pairs = [f"{new} = {old}" for new, old in zip(labels, names, strict=True) if new != old]
        if pairs:
            output.note(f"note: the labels are {'; '.join(pairs)}")
        return tuple(labels)


def _words(text: str) -> list[str]:
    """The words of a name, whatever their case and whatever stands between them."""
    return re.findall(r"[^\W_]+|[+]", text.casefold())


def _suggested(label: str, treatments: Treatments) -> list[int]:
    """The treatments whose code is this label, or whose name has words that begin as its own do."""
    own = _words(label)

    def fits(name: str) -> bool:
        if len(label) < 3:
            return label == name
        return all(any(word.startswith(each) for word in _words(name)) for each in own)

    pairs = enumerate(zip(treatments.codes, treatments.names, strict=True))
    return [position for position, (code, name) in pairs if label == code or fits(name)]
