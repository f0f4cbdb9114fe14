"""A declaration as meta set, meta query and the analyses show it."""

from collections.abc import Iterator

from metacli.analysis import measures, models
from metacli.analysis.measures import Variant
from metacli.commands.meta.declaration import GENERIC, Declaration
from metacli.commands.meta.model_options import ShowOption
from metacli.commands.meta.system_variables import LOWER, SIZE, UPPER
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
    label, *variables = _variables(declaration)
    kind = "Effect-size type", _kind(declaration)
    yield ""
    yield from settings([label, kind, *variables, *_model(declaration)], 19)


def reminder(declaration: Declaration, options: ShowOption, *more: tuple[str, str]) -> list[Line]:
    """The lines above an analysis, unless nometashow is in force."""
    show = declaration.reminds if options.metashow is None else options.metashow
    entries = [*_variables(declaration), *((label, value) for label, value in more if value)]
    return ["", *settings(entries, 19)] if show else []


def _kind(declaration: Declaration) -> str:
    return declaration.measure.name if declaration.measure else "<generic>"


def _variables(declaration: Declaration) -> list[tuple[str, str]]:
    return [
        ("Effect-size label", declaration.effect_label),
        ("Effect size", declaration.effect_variable),
        ("Std. err.", declaration.se_variable),
    ]


def _studies(declaration: Declaration) -> list[tuple[str, str]]:
    data = declaration.summary_data
    has_sizes = data is not None and not data.has_person_time
    return [
        ("No. of studies", str(declaration.count)),
        ("Study label", declaration.label_variable or GENERIC),
        ("Study size", SIZE if has_sizes else declaration.size_variable or "N/A"),
        ("Summary data", " ".join(declaration.variables) if declaration.measure else ""),
    ]


def _effect_size(declaration: Declaration) -> list[tuple[str, str]]:
    limits = declaration.limits
    correction = "Exact" if Variant.EXACT in declaration.variants else "Approximate"
    return [
        ("Type", _kind(declaration)),
        ("Label", declaration.effect_label),
        ("Variable", declaration.effect_variable),
        ("Logarithm of", declaration.variables[0] if limits and limits.are_ratios else ""),
        ("Zero-cells adj.", declaration.zero_cells_label),
        ("Bias correction", correction if declaration.measure is measures.HEDGES_G else ""),
    ]


def _precision(declaration: Declaration) -> list[tuple[str, str]]:
    known = {Variant.HEDGES_OLKIN: "Hedges–Olkin", Variant.UNEQUAL: "Unequal"}
    adjustment = next(
        (text for each, text in known.items() if each in declaration.variants), "None"
    )
    measure, limits = declaration.measure, declaration.limits
    given_level = limits and (limits.level_variable or f"{limits.level:g}%")
    return [
        ("Std. err.", declaration.se_variable),
        ("Std. err. adj.", adjustment if measure and measure.variants else ""),
        ("CI", f"[{LOWER}, {UPPER}]"),
        ("CI level", f"{declaration.level:g}%" + (", controlled by level()" if limits else "")),
        ("User CI", f"[{limits.lower}, {limits.upper}]" if limits else ""),
        ("User CI level", f"{given_level}, controlled by civarlevel()" if limits else ""),
    ]


def _model(declaration: Declaration) -> list[tuple[str, str]]:
    entries = [("Model", declaration.choice.label), ("Method", declaration.choice.method.label)]
    adjustment = models.ADJUSTMENTS.get(declaration.adjustment)
    return [*entries, ("SE adjustment", adjustment)] if adjustment else entries
