"""A declaration as meta set, meta query and the analyses show it."""

from collections.abc import Iterator

from metacli.commands.meta.declaration import ES, GENERIC, SE, SIZE, Declaration
from metacli.commands.meta.models import ShowOption
from metacli.render.text import Line, settings

TITLE = "Meta-analysis setting information"


def full(declaration: Declaration, title: str = TITLE) -> Iterator[Line]:
    yield from ("", title)
    for heading, entries in (
        ("Study information", _studies(declaration)),
        ("Effect size", _effect_size(declaration)),
        ("Precision", _precision(declaration)),
        ("Model and method", _model(declaration)),
    ):
        yield from ("", f"{heading:>18}")
        yield from settings(((label, value) for label, value in entries if value), 18)


def short(declaration: Declaration) -> Iterator[Line]:
    kind = "<generic>" if declaration["estype"] == GENERIC else declaration["estype"]
    label, *variables = _variables(declaration)
    yield ""
    yield from settings([label, ("Effect-size type", kind), *variables, *_model(declaration)], 19)


def reminder(declaration: Declaration, options: ShowOption, *more: tuple[str, str]) -> list[Line]:
    """The lines above an analysis, unless nometashow is in force."""
    show = not declaration["show"] if options.metashow is None else options.metashow
    entries = [
        (label, value) for label, value in (*_variables(declaration), *more) if value != GENERIC
    ]
    return ["", *settings(entries, 19)] if show else []


def _variables(declaration: Declaration) -> list[tuple[str, str]]:
    return [
        ("Effect-size label", declaration["eslabel"]),
        ("Effect size", declaration["esvar"] or ES),
        ("Std. err.", declaration["sevar"] or SE),
    ]


def _studies(declaration: Declaration) -> list[tuple[str, str]]:
    generic = declaration["datatype"] == GENERIC
    return [
        ("No. of studies", declaration["K"]),
        ("Study label", declaration["studylabel"]),
        ("Study size", (declaration["studysize"] or "N/A") if generic else SIZE),
        ("Summary data", "" if generic else declaration["datavars"]),
    ]


def _effect_size(declaration: Declaration) -> list[tuple[str, str]]:
    kind = declaration["estype"]
    correction = "Exact" if declaration["esopt_exact"] else "Approximate"
    return [
        ("Type", "<generic>" if kind == GENERIC else kind),
        ("Label", declaration["eslabel"]),
        ("Variable", declaration["esvar"] or ES),
        ("Zero-cells adj.", declaration["zclabel"]),
        ("Bias correction", correction if kind == "hedgesg" else ""),
    ]


def _precision(declaration: Declaration) -> list[tuple[str, str]]:
    adjustment = (
        "Hedges–Olkin"
        if declaration["esopt_holkinse"]
        else "Unequal"
        if declaration["esopt_unequal"]
        else "None"
    )
    limits = declaration["cilvar"] not in ("", "_meta_cil")
    return [
        ("Std. err.", declaration["sevar"] or SE),
        ("Std. err. adj.", adjustment * (declaration["estype"] in ("hedgesg", "cohend", "mdiff"))),
        ("CI", "[_meta_cil, _meta_ciu]"),
        ("CI level", f"{declaration.level:g}%" + (", controlled by level()" if limits else "")),
        ("User CI", f"[{declaration['cilvar']}, {declaration['ciuvar']}]" if limits else ""),
        (
            "User CI level",
            f"{declaration['civarlevel']}%, controlled by civarlevel()" if limits else "",
        ),
    ]


def _model(declaration: Declaration) -> list[tuple[str, str]]:
    return [("Model", declaration.choice.label), ("Method", declaration.choice.method.label)]
