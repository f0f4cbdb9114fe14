"""Variable names from the headings of a table."""

import re
import unicodedata
from collections.abc import Sequence

from metacli.data import names, storage
from metacli.syntax.readers import NAME_LENGTH, is_name


def variable_names(headings: Sequence[str], fallbacks: Sequence[str] | None = None) -> list[str]:
    """Stata's rule: drop what a name cannot hold; use v# if that leaves nothing new."""
    found: dict[str, None] = {}
    for index, heading in enumerate(headings):
        name = re.sub(r"^\d+", "", re.sub(r"\W", "", unicodedata.normalize("NFKC", heading)))
        name = name[:NAME_LENGTH]
        if name in found or name in names.RESERVED or storage.is_type(name) or not is_name(name):
            name = fallbacks[index] if fallbacks else f"v{index + 1}"
            while name in found or name in headings:
                name += "_"
        found[name] = None
    return list(found)
