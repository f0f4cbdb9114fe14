"""Finding pages of the manual by a command's name, or by the words of someone who knows none."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.manual import pages, ranking
from metacli.manual.words import stems


def listed_pages(output):
    return re.findall(r"^help ([a-z0-9 ]+?)(?:  under .*)?$", output, re.M)


@pytest.mark.parametrize(
    ("words", "page"),
    [
        ("forest", "meta_forestplot"),
        ("forest plots", "meta_forestplot"),
        ("egger", "meta_bias"),
        ("Egger's test", "meta_bias"),
        ("hazard ratio", "meta_set"),
        ("median", "meta_fill"),
        ("IQR", "meta_fill"),
        ("three-arm trial", "meta_combine"),
        ("cite", "references"),
        ("subgroup", "meta_summarize"),
        ("metaregression", "meta_regress"),
        ("continuous outcomes", "meta_esize"),
        ("OR", "meta_esize"),
        ("time-to-event", "meta_set"),
        ("peto", "analysis_options"),
        ("dersimonian", "analysis_options"),
        ("publication bias", "meta_bias"),
        ("person-years", "meta_esize"),
        ("impute SD", "meta_fill"),
        ("nnt", "meta_summarize"),
        ("how do I calculate the number needed to treat?", "meta_summarize"),
        ("standardized mean difference", "meta_esize"),
        ("SMD", "meta_esize"),
        ("mean difference", "meta_esize"),
        ("relative risk", "meta_esize"),
        ("risk of bias", "meta_forestplot"),
        ("trim and fill", "meta_bias"),
        ("L'Abbé", "meta_funnelplot"),
        ("color", "graph_options"),
    ],
)
def test_help_shows_the_page_that_answers_a_readers_words(stata, words, page):
    shown = stata(f"help {words}")
    assert shown.startswith(pages.text_of(page))
    assert listed_pages(shown)[0] == page.replace("_", " ")


@pytest.mark.parametrize(
    ("topic", "page"),
    [
        ("su", "summarize"),
        ("meta reg", "meta_regress"),
        ("meta forest", "meta_forestplot"),
        ("mean", "mean"),
        ("meta_bias", "meta_bias"),
        ("invnormal()", "functions"),
        ("meta", "contents"),
        ("", "contents"),
    ],
)
def test_names_and_abbreviations_come_before_words(stata, topic, page):
    assert stata(f"help {topic}").strip() == pages.text_of(page).strip()


def test_help_refuses_words_that_no_page_has(stata):
    stata.refuses("help varlst", 111, "did you mean varlist?")
    stata.refuses("help heterogenity", 111, "did you mean heterogeneity?")
    stata.refuses("help zzyzx", 111, "not found")


def test_search_quotes_the_pages_and_says_what_it_changed(stata):
    found = stata("search nnt")
    assert listed_pages(found)[0] == "meta summarize"
    assert "number needed to treat" in " ".join(found.split()) or "NNT" in found
    found = stata("search hazzard ratio zzyzx")
    assert listed_pages(found)[0] == "meta set"
    assert 'No page has "hazzard", so "hazard" was looked for.\nNo page has "zzyzx".' in found


def test_a_script_that_looks_for_a_package_goes_on(stata):
    assert "No page matches" in stata("findit zzyzx")
    assert "metan" in listed_pages(stata("search metan, all"))
    assert "all is not used" in stata.notes
    assert "There is no command mata." in stata("search mata")
    assert "a few words" in stata("search")


@pytest.mark.parametrize(
    "forms",
    [
        "analysis analyses analyse analyzed",
        "cite cited citation citations",
        "standardised standardized standardize",
        "colour colors coloured",
        "centre center centred centered",
        "label labelled labeled",
        "study studies",
        "bias biases biased",
        "plot plots plotted",
        "I2 I² I^2 I-squared",
        "tau2 τ² tau-squared",
    ],
)
def test_the_forms_of_a_word_share_a_stem(forms):
    assert len(set(stems(forms))) == 1


def test_different_words_keep_different_stems():
    assert len(set(stems("rate ratio mean median meta metan four for2 note no"))) == 10


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.text(max_size=30))
def test_any_text_can_be_searched_for(text):
    scores = [match.score for match in ranking.search(text).matches]
    assert scores == sorted(scores, reverse=True)
    assert all(score > 0 for score in scores)
