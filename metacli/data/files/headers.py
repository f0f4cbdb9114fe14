"""Variable names from the headings of a table."""

import re
import unicodedata
from collections.abc import Sequence

from metacli.data import names, storage
from metacli.syntax.readers import NAME_LENGTH, is_name

_STUDY_HEADING = re.compile(
    r"(first)?(study|studies|trial|author|paper|article|reference|citation|source|name|label|id|slab"
    r"|studlab|studie|estudio|étude|autor|auteur)s?(name|label|id|year|orsubgroup)?"
)


def names_studies(heading: str) -> bool:
    """Whether this is a usual heading for the column that says which study a row is."""
    return bool(_STUDY_HEADING.fullmatch(re.sub(r"[\W_]", "", heading.lower())))


def joined(headings: Sequence[str]) -> str:
    """Join a column's headings: Control over Mean gives Control_Mean.

    Long upper headings give way, so that Mean is kept.
    """
    if len(headings) < 2:
        return "".join(headings)
    *upper, lower = (re.sub(r"\W", "", heading) for heading in headings)
    room = max(NAME_LENGTH - len(lower), NAME_LENGTH // 2) // len(upper) - 1
    return "_".join(filter(None, [*(word[:room] for word in upper), lower]))


def variable_names(headings: Sequence[str], fallbacks: Sequence[str] | None = None) -> list[str]:
    """Stata's rule: drop what a name cannot hold; use v# if that leaves nothing new."""
    found: dict[str, None] = {}
    taken = set(headings)
    for index, heading in enumerate(headings):
        name = re.sub(r"^\d+", "", re.sub(r"\W", "", unicodedata.normalize("NFKC", heading)))
        name = name[:NAME_LENGTH]
        if name in found or name in names.RESERVED or storage.is_type(name) or not is_name(name):
            name = fallbacks[index] if fallbacks else f"v{index + 1}"
            while name in found or name in taken:
                name += "_"
        found[name] = None
    return list(found)
