"""Every graph option of Stata's is drawn, named in the note, or refused by name."""

import pytest

from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.words import Word
from metacli.figures.paper import page
from metacli.syntax.spelling import spelling
from tests.figures.drawing import current

TEXT = "Probe"
SETUP = """
    label define late 0 Early 1 Late
    label values g late
    scatter y z x, name(a)
    scatter z w x, name(b)
"""
PLACES = {
    "ANYWHERE": "scatter y x, {}",
    "TEXT_BOX": "scatter y x, title(Old, {})",
    "TITLE": "scatter y x, title(Old) title(New, {})",
    "TITLES": "scatter y x, {}",
    "LINE": "line y x, {}",
    "AREA": "twoway area y x, {}",
    "MARKER": "scatter y x, {}",
    "MARKER_LABEL": "scatter y x, mlabel(z) {}",
    "ARROW": "twoway pcarrow y x z w, {}",
    "X_AXIS": "scatter y x, {}",
    "Y_AXIS": "scatter y x, {}",
    "DATE_AXIS": "scatter y x, {}",
    "WHICH_AXIS": "scatter y x, xlabel(1 2, {0}) xtitle(a, {0}) xscale({0}) xline(1, {0})",
    "WHICH_AXES": 'scatter y x, {0} text(1 1 "a", {0})',
    "TICKS": "scatter y g, xlabel(0 .5) xlabel(0 1, {})",
    "SCALE": "scatter y x, xscale({})",
    "ADDED_LINE": "scatter y x, xline(2, {})",
    "ADDED": "scatter y z x, {}",
    "LEGEND": "scatter y z w x, legend({})",
    "REGION": "scatter y x, graphregion({})",
    "PAGE": "scatter y x, {}",
    "GRID": "graph combine a b a, {}",
    "BY": "scatter y z x, by(g, {})",
    "COMBINE": "scatter g g, name(c, replace)\ngraph combine a c, {}",
    "SHARED_LEGEND": "grc1leg a b, {}",
    "PLOT": "twoway area y x, {}",
    "DATA_PLOT": "line y x, {}",
    "DOTS": "twoway dot y x, {}",
    "FIT": "twoway qfit y x, {}",
    "FIT_BAND": "twoway lfitci y x, ciplot(rline) {}",
    "EXPORT": "graph export a.svg, replace {}",
}
"""A command for each group of the vocabulary, with the place at which its options are typed."""
OWN_PLACES = {
    "TICKS add": "scatter y g, xlabel(0 1) xlabel(.5, {})",
    "TICKS custom": "scatter y g, xlabel(0 1) xlabel(.5, add labcolor(red) {})",
    "TICKS labels": "scatter y g, xlabel(, nolabels) xlabel(, {})",
    "TICKS nogrid": "scatter y x, ylabel(, {})",
    "SCALE nolog": "scatter y x, xscale(log) xscale({})",
    "SCALE noreverse": "scatter y x, xscale(reverse) xscale({})",
    "SCALE on": "scatter y x, xscale(off) xscale({})",
    "LEGEND on": "scatter y x, legend({})",
    "LEGEND all": "scatter y x, legend({})",
    "BY norescale": "scatter y x, by(g, rescale {})",
    "BY noxrescale": "scatter y x, by(g, rescale {})",
    "BY noyrescale": "scatter y x, by(g, rescale {})",
    "PLOT barwidth": "twoway bar y x, {}",
    "DATA_PLOT headlabel": "twoway pcarrow y x z w, mlabel(g) {}",
}
"""Some options show only beside another, such as the one that they undo."""
ARGUMENTS = {
    f'"{TEXT}"': "title subtitle note caption xtitle ytitle "
    "t1title t2title b1title b2title l1title l2title r1title r2title",
    f'2.5 "{TEXT}"': "xlabel ylabel xmlabel ymlabel",
    f'2 2 "{TEXT}"': "text",
    f'1 "{TEXT}"': "label order",
    f'label(1 "{TEXT}")': "legend",
    "2.25": "xtick ytick xmtick ymtick xline yline",
    "red": "color lcolor fcolor acolor mcolor mfcolor mlcolor mlabcolor labcolor alcolor bgcolor",
    "dash": "lpattern alpattern",
    "log": "xscale yscale",
    "0 9": "range",
    "%6.3f": "format mlabformat",
    "g": "mlabel mlabvposition",
    "1": "axis xaxis yaxis cols holes",
    "0": "ring",
    "T": "msymbol",
    "center": "mlalign",
    "45": "angle level",
    "9": "mlabposition",
    "Time": "ttitle",
    "sj": "scheme",
    "color(red)": "graphregion plotregion region",
    "b, replace": "name saving",
    "b": "legendfrom",
    "spike": "recast",
    "J": "connect",
    "no": "cmissing",
    "noconstant": "estopts",
    "scatter": "fitplot",
    "rcap": "ciplot",
}
ARGUMENT = {name: argument for argument, names in ARGUMENTS.items() for name in names.split()}
STATE_THE_USUAL = {"axis", "xaxis", "yaxis", "vertical", "stdp"}
LEAVE_THE_PICTURE = {"PAGE name", "PAGE saving", "PAGE nodraw"}
SHAPE_THE_FILE = {"EXPORT as", "EXPORT name", "EXPORT width", "EXPORT height", "EXPORT fontface"}
GROUPS = {
    name: words
    for name, words in vars(vocabulary).items()
    if isinstance(words, tuple) and isinstance(words[0], Word)
}
EVERY = [(name, word) for name, words in GROUPS.items() for word in words]


def forms(word, argument=None):
    """The option in full and in its shortest form, under each of its synonyms."""
    argument = "" if word.argument is None else f"({argument or ARGUMENT.get(word.name, 3)})"
    spelt = map(spelling, word.spellings)
    return [each.word[:end] + argument for each in spelt for end in (None, each.shortest)]


def svg(graph):
    return page.picture(graph, "svg", None, None).content.decode()


@pytest.fixture
def made_up(stata):
    stata.load(
        x=[3, 1, 2, 4, 5, 6, 7],
        y=[2, 4, None, 1, 5, 3, 8],
        z=[1, 2, 3, 5, 4, 7, 6],
        w=[9, 8, 7, 6, 4, 4, 3],
        g=[0, 0, 0, 1, 1, 1, None],
    )(SETUP)
    return stata


@pytest.mark.parametrize(
    ("group", "word"),
    [each for each in EVERY if f"{each[0]} {each[1].name}" not in SHAPE_THE_FILE],
    ids=lambda each: getattr(each, "name", each),
)
def test_an_option_is_drawn_or_named(made_up, group, word):
    key = f"{group} {word.name}"
    place = OWN_PLACES.get(key, PLACES[group])
    if word.refusal:
        for typed in forms(word):
            made_up.refuses(place.format(typed), 198, f"{word.name}() not allowed", word.refusal)
        return
    made_up(place.format(""))
    plain, graphs, is_named = current(made_up), [], []
    for typed in forms(word)[: 1 if group == "EXPORT" else None]:
        made_up(place.format(typed))
        graphs.append(current(made_up))
        is_named.append(typed in made_up.notes)
        assert made_up.notes.count("note:") == is_named[-1], typed
    assert len(set(graphs)) == len(set(is_named)) == 1
    if is_named[0] or word.name in STATE_THE_USUAL or key in LEAVE_THE_PICTURE:
        assert graphs[0] == plain
    elif TEXT in place.format(typed):
        assert f">{TEXT}<" in svg(graphs[0]) and graphs[0] != plain
    else:
        assert svg(graphs[0]) != svg(plain)


@pytest.mark.parametrize("end", [0, 1], ids=["full", "shortest"])
def test_the_options_of_export_are_taken_or_named(made_up, end):
    own = {"as": "png", "name": "a", "width": "300", "height": "200", "fontface": "default"}
    typed = {word.name: forms(word, own.get(word.name))[end] for word in vocabulary.EXPORT}
    made_up(f"graph export picture {',' + ' '.join(typed.values())}")
    assert [name for name, text in typed.items() if f" {text}" not in made_up.notes] == list(own)
    with open("picture", "rb") as picture:
        assert picture.read(24)[16:] == (300).to_bytes(4) + (200).to_bytes(4)


@pytest.mark.parametrize(
    "command",
    [
        "meta forestplot, {}",
        "meta funnelplot, {}",
        "meta galbraithplot, {}",
        "meta labbeplot, {}",
        "meta trimfill, funnel({})",
        "meta regress year\nestat bubbleplot, {}",
        "meta regress year\nestat influence, {}",
        "meta regress year\nestat profile, {}",
        "meta regress year\nmargins, at(year = (1950 1960))\nmarginsplot, {}",
        "histogram _meta_es, {}",
        "kdensity _meta_es, {}",
        "qnorm _meta_es, {}",
        "pnorm _meta_es, {}",
        "lowess _meta_es _meta_se, {}",
    ],
)
def test_every_graph_shows_each_text_and_has_one_note(bcg, command):
    groups = vocabulary.TITLES + vocabulary.X_AXIS + vocabulary.Y_AXIS + vocabulary.PAGE
    words = [w for w in groups + vocabulary.ADDED[:1] if w.name not in ("xscale", "yscale")]
    typed = {w.name: forms(w)[1].replace(TEXT, f"My {w.name}") for w in words}
    typed |= {name: typed[name].replace("2.5", "-900") for name in ("xmlabel", "ymlabel")}
    bcg(command.format(" ".join(typed.values())))
    picture = svg(current(bcg))
    texts = [name for name in typed if "My" in typed[name]]
    lacking = [name for name in texts if f">My {name}<" not in picture]
    assert lacking == (["ylabel", "ymlabel"] if "forest" in command else [])
    assert bcg.notes.count("drawn without") == 1 and all(typed[n] in bcg.notes for n in lacking)


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ('xt("A") yt("B")', 'xtitle("A") ytitle("B")'),
        ("xlabels(1 2) ylabels(1 2)", "xlabel(1 2) ylabel(1 2)"),
        ("le(of)", "legend(off)"),
        ("legend(r(2) c(red))", "legend(rows(2) color(red))"),
        ("legend(c(1))", "legend(cols(1))"),
        ("by(g, r r(2))", "by(g, rescale rows(2))"),
        ("mla(z)", "mlabel(z)"),
        ("xti(1(1)3) yti(Dose)", "xtick(1 2 3) ytitle(Dose)"),
        ("xsize() mlabel() legend()", ""),
    ],
)
def test_loose_spellings(made_up, short, full):
    made_up(f"scatter y z x, {full}")
    expected = current(made_up)
    made_up(f"scatter y z x, {short}")
    assert current(made_up) == expected and not made_up.notes


@pytest.mark.parametrize(
    "typed",
    [
        "randon(dl)",
        "ra(dl)",
        "randoms(dl)",
        "subgrup(alloc)",
        "efor(a) titel(a)",
        "title(a, sise(2))",
    ],
)
@pytest.mark.parametrize("command", ["meta forestplot", "meta funnelplot"])
def test_a_word_that_stata_lacks_is_an_error(bcg, command, typed):
    bcg.refuses(f"{command}, {typed}", 198, "not allowed")
    assert not bcg.session.graphs


def test_a_beginning_that_fits_two_options_is_an_error(made_up):
    made_up.refuses("twoway (scatter y x), xs(log)", 198, "xs() not allowed", "xscale and xsize")
