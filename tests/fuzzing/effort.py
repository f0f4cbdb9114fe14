"""How hard the fuzz tests try.

They are seeded and quick. METACLI_FUZZ=20 tries twenty times as much, with fresh input, and
METACLI_SEED repeats such a run with the seed that its failure names.
"""

import os
import random

from hypothesis import settings

IS_FRESH = "METACLI_FUZZ" in os.environ
ROUNDS = int(os.environ.get("METACLI_FUZZ", 1))
SEED = int(os.environ.get("METACLI_SEED", random.randrange(10**6) if IS_FRESH else 0))


def fuzzed(examples):
    return settings(
        max_examples=examples * ROUNDS, derandomize=not IS_FRESH, report_multiple_bugs=True
    )


def generators(subject):
    """A source of random numbers for each round on this subject."""
    return (random.Random(f"{SEED} {subject} {number}") for number in range(ROUNDS))
