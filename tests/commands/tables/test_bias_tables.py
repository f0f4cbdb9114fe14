"""Collected analyses of publication bias are in words."""

from pathlib import Path

import pytest

from tests.harness import assert_shows


@pytest.fixture
def trials(stata):
    stata("webuse bcg, clear\nmeta esize npost-nnegc")
    return stata


@pytest.mark.parametrize(
    "command",
    [
        "meta bias, egger",
        "meta bias year i.alloc, harbord",
        "meta bias, peters",
        "meta bias, begg",
        "meta trimfill",
        "meta petpeese",
        "meta petpeese, vce(robust)",
        "metabias _meta_es _meta_se, egger",
        "metabias _meta_es _meta_se, begg",
        "metabias6 _meta_es _meta_se",
        "metatrim _meta_es _meta_se",
    ],
)
def test_no_stored_name_reaches_an_exported_table(trials, command):
    trials(f"quietly collect: {command}\ncollect export bias.txt")
    text = Path("bias.txt").read_text(encoding="utf-8")
    assert not [name for name in ("_", "beta1", "theta", "pvalue", "2.alloc") if name in text]


def test_the_words_stand_beside_their_numbers(trials):
    shown = trials("""
        quietly collect: meta bias, egger
        quietly collect, label(Filled): meta trimfill
        collect preview""")
    assert_shows(
        shown,
        """
        (1) Egger's test Filled
        Bias coefficient -0.749
        p 0.439
        Studies in all 13
        Standard error of the effect -0.749 0.967 -0.774 0.439 -2.645 1.147
        """,
    )
