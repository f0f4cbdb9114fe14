"""Ranking the pages by how well they answer a few words.

A page's score is BM25 (Robertson and Zaragoza 2009): rare words count for more than common ones,
repeats for less and less, and long pages are held to a higher standard. The index is built when it
is first needed, so that it cannot fall behind the pages.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from typing import TypeAlias

from metacli.manual import pages
from metacli.manual.pages import Passage, Role
from metacli.manual.synonyms import synonyms
from metacli.manual.words import FILLERS, stem, stems, words

Phrase: TypeAlias = tuple[str, ...]
"""Stems that must follow each other."""
Term: TypeAlias = dict[Phrase, float]
"""One thing that was asked for: the phrases that stand for it, and what each is worth."""

WEIGHTS = {Role.TITLE: 8, Role.PURPOSE: 4, Role.HEADING: 5, Role.TEXT: 1, Role.CODE: 0.3}
SATURATION, LENGTH_EFFECT = 3.0, 0.3
"""BM25's k1 and b."""
SYNONYM, BEGINNING = 0.7, 0.5
"""The worth of another term for the same thing, and of a longer word that begins with the one typed."""
STANDINGS = (1.6, 1.2, 0.7)
"""What the score is multiplied by for the first parts of the contents. A newcomer needs the first
most, and the third, the community's commands, only for what the meta commands lack."""
PAIR, NAMESAKE = 2.0, 1.3
"""The worth of two typed words that stand together, and of a page's having just the words as its name."""
MOST_WORDS = 20


@dataclass(frozen=True)
class Match:
    page: str
    score: float
    passage: Passage
    """The sentence or row that best shows why the page was found."""


@dataclass(frozen=True)
class Findings:
    matches: list[Match]
    """The best comes first."""
    respelt: dict[str, str]
    """The words that no page has, and the near ones that were looked for instead."""
    unknown: list[str]
    """The words that no page has, nor anything near them."""
    has_typed_word: bool
    """Whether anything was found without respelling."""


class _Index:
    def __init__(self) -> None:
        self.passages = [
            (name, passage, stems(passage.text))
            for name in pages.names()
            if name != pages.CONTENTS
            for passage in pages.passages(pages.text_of(name))
        ]
        self.places: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.lengths: Counter[str] = Counter()
        for number, (name, _, found) in enumerate(self.passages):
            self.lengths[name] += len(found)
            for position, each in enumerate(found):
                self.places[each].append((number, position))

    def occurrences(self, phrase: Phrase) -> Iterator[int]:
        """The number of the passage, for each place where the phrase stands."""
        for number, start in self.places.get(phrase[0], ()):
            if self.passages[number][2][start : start + len(phrase)] == phrase:
                yield number

    def worth_by_passage(self, term: Term) -> dict[int, float]:
        found: dict[int, float] = {}
        for phrase, worth in term.items():
            for number in self.occurrences(phrase):
                found[number] = max(worth, found.get(number, 0))
        return found

    def nearest_word(self, word: str) -> str | None:
        known = {each for _, passage, _ in self.passages for each in words(passage.text)}
        return next(iter(get_close_matches(word[:40], sorted(known), n=1, cutoff=0.84)), None)


@cache
def _index() -> _Index:
    return _Index()


def search(query: str) -> Findings:
    index = _index()
    typed = [word for word in words(query) if word not in FILLERS][:MOST_WORDS]
    absent = [
        word
        for word, term in zip(typed, _terms(index, typed), strict=True)
        if not index.worth_by_passage(term)
    ]
    respelt = {word: near for word in absent if (near := index.nearest_word(word))}
    meant = [respelt.get(word, word) for word in typed]
    pairs: list[Term] = [{pair: 1.0} for pair in pairwise(map(stem, meant))]
    scores, evidence = _scores(index, _terms(index, meant), pairs)
    quoted, asked = _best_passages(index, evidence), stem("".join(meant))
    matches = [
        Match(name, score * _standing(name) * _for_its_name(name, asked), quoted[name])
        for name, score in scores.items()
    ]
    return Findings(
        sorted(matches, key=lambda match: (-match.score, match.page)),
        respelt,
        [word for word in absent if word not in respelt],
        has_typed_word=len(absent) < len(typed),
    )


def _terms(index: _Index, typed: Sequence[str]) -> list[Term]:
    """For each word, the phrases that answer it alone or together with its neighbours."""
    terms: list[Term] = []
    for word in typed:
        longer = [each for each in index.places if len(word) > 3 and each.startswith(word)]
        term: Term = {(each,): BEGINNING for each in longer}
        halves = ((stem(word[:cut]), stem(word[cut:])) for cut in range(3, min(len(word), 40) - 2))
        terms.append(term | dict.fromkeys(halves, 1.0))  # metaregression
    for start in range(len(typed)):
        for stop in range(start + 1, len(typed) + 1):
            run = typed[start:stop]
            others = dict.fromkeys(synonyms().get(tuple(map(stem, run)), []), SYNONYM)
            for term in terms[start:stop]:
                term.update(others | {(stem("".join(run)),): 1.0})  # sub-group
    return terms


def _scores(
    index: _Index, terms: Sequence[Term], pairs: Sequence[Term]
) -> tuple[dict[str, float], dict[int, float]]:
    """The score of each page, multiplied by how many of the terms it has; and that of each passage."""
    scores: dict[str, float] = defaultdict(float)
    answered: dict[str, float] = defaultdict(float)
    evidence: dict[int, float] = defaultdict(float)
    average_length = index.lengths.total() / len(index.lengths)
    for position, term in enumerate([*terms, *pairs]):
        found = index.worth_by_passage(term)
        counts: dict[str, float] = defaultdict(float)
        for number, worth in found.items():
            name, passage, _ = index.passages[number]
            counts[name] += worth * WEIGHTS[passage.role]
        rarity = math.log((len(index.lengths) + 1) / (len(counts) + 0.5))
        rarity *= 1 if position < len(terms) else PAIR
        for number, worth in found.items():
            evidence[number] += worth * rarity
        for name, count in counts.items():
            length = 1 + LENGTH_EFFECT * (index.lengths[name] / average_length - 1)
            scores[name] += rarity * count / (count + SATURATION * length)
            answered[name] += position < len(terms)
    return {name: score * answered[name] for name, score in scores.items()}, evidence


def _for_its_name(name: str, asked: str) -> float:
    return NAMESAKE if stem(name.replace("_", "")) == asked else 1


@cache
def _standing(name: str) -> float:
    parts = zip(pages.parts_of_contents(), STANDINGS, strict=False)
    return next((standing for part, standing in parts if name in part), 1)


def _best_passages(index: _Index, evidence: dict[int, float]) -> dict[str, Passage]:
    """For each page the first sentence with most of the words. A heading is quoted by what follows it."""
    best: dict[str, tuple[float, Passage]] = {}
    for number in sorted(evidence):
        name, passage, _ = index.passages[number]
        strength = evidence[number] * (0.3 if passage.role is Role.CODE else 1)
        if passage.role in (Role.TITLE, Role.HEADING):
            below = (p for page, p, _ in index.passages[number:] if page == name)
            passage = next((p for p in below if p.role in (Role.PURPOSE, Role.TEXT)), passage)
            strength *= 0.95
        if strength > best.get(name, (0,))[0]:
            best[name] = strength, passage
    return {name: passage for name, (_, passage) in best.items()}
