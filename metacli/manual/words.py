"""Reducing words to stems, so that a reader's spelling and grammar need not be the manual's."""

import re
import unicodedata
from functools import cache

FILLERS = frozenset(
    """a about an and are as at be by calculate can compute could do does for from get how i if in
    into is it its make me my need not of on or per please run should that the their there this to use
    using want what when where which why with""".split()  # noqa: SIM905
)
"""The words of a question that say nothing of its subject."""

_GREEK = str.maketrans({"τ": "tau", "χ": "chi", "θ": "theta"})
_BRITISH_TO_AMERICAN = (
    (r"(?<=...[iy])s(?=e[sdr]?$|ing$|ations?$)", "z"),  # standardised, analyse
    (r"(?<=...)our", "or"),  # colour, favours
    (r"(?<=[tb])r(?:e(s?)$|(ed|ing)$)", r"er\1\2"),  # centre, centred
    (r"(?<=..)ll(?=ed$|ing$)", "l"),  # labelled
    (r"(?<=[a-z])[ao]e(?=[a-z]{2})", "e"),  # paediatric
    (r"^grey", "gray"),
)
_PLURALS = (
    (r"(?<=...)sis$", "ses"),  # analyses and analysis
    (r"(?<=..)ie[sd]$", "y"),
    (r"(?<=..[^siu])(?<!bia)s$", ""),
)
_ENDING = re.compile(r"(?<=...)(?:ation|ating|ated?|ator|ion|ing|ity|ous|ed|ly|e)$")


def words(text: str) -> list[str]:
    """In lower case and without accents: I² and I^2 give i2, Egger's egger, and L'Abbé labbe."""
    text = re.sub(r"^or$|\bORs?\b", "odds ratio", text)
    plain = unicodedata.normalize("NFKD", text.casefold()).translate(_GREEK)
    plain = re.sub(r"['’]s\b|['’^\u0300-\u036f]", "", plain)
    return re.findall(r"[^\W_]+", re.sub(r"\b(i|h|r|tau|chi)[- ]?squared?\b", r"\g<1>2", plain))


@cache
def stem(word: str) -> str:
    """What the forms of a word share: cite, cited and citation give `cit`."""
    for pattern, replacement in (*_BRITISH_TO_AMERICAN, *_PLURALS):
        word = re.sub(pattern, replacement, word)
    shorter = _ENDING.sub("", word)
    if shorter != word:
        shorter = re.sub(r"([bgmnprt])\1$", r"\1", shorter)  # plotted
    return re.sub(r"z$", "s", shorter)


def stems(text: str) -> tuple[str, ...]:
    return tuple(stem(word) for word in words(text) if word not in FILLERS)
