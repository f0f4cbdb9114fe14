"""The types of plot that twoway and addplot() have."""

from typing import Any

from metacli.commands.graphs.overlays import curves, distributions, points
from metacli.commands.graphs.overlays.plot import FORMS, Form, PlotType
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.span import Span

ONE, TWO = range(1, 2), range(2, 3)
NOT_DRAWN = {
    **dict.fromkeys(("fpfit", "fpfitci"), "Use qfit or qfitci, or predict after a fit."),
    **dict.fromkeys(("lpoly", "lpolyci"), "Use lowess."),
    **dict.fromkeys(("tsline", "tsrline"), "Use line or rline, with the time as x."),
    **dict.fromkeys(("contour", "contourline"), "metacli draws no third variable."),
}
"""These are Stata's other types, each with what to use instead."""


def _of_variables(form: Form) -> PlotType[points.DataOptions]:
    takes_several = form.kind in ("scatter", "line", "connected") or form.has_base
    return PlotType(
        points.of_variables(form),
        points.DotOptions if form.kind == "dot" else points.DataOptions,
        range(form.variables, 22 if takes_several else form.variables + 1),
        weights="afp" if form.kind == "scatter" else "",
        across=slice(1, None, 2) if form.variables == 4 else None,
    )


TYPES = readers.Keyword[PlotType[Any]](
    "plot type",
    {
        **{name: _of_variables(form) for name, form in FORMS.choices.items()},
        "scatteri": PlotType(points.of_numbers(Form("scatter")), points.DataOptions),
        "pci": PlotType(points.of_numbers(Form("pcspike")), points.DataOptions),
        "pcarrowi": PlotType(points.of_numbers(Form("pcarrow")), points.DataOptions),
        "function": PlotType(curves.function, curves.FunctionOptions),
        "lfit": PlotType(curves.fit(1), curves.FitOptions, TWO, "afp"),
        "qfit": PlotType(curves.fit(2), curves.FitOptions, TWO, "afp"),
        "lfitci": PlotType(curves.banded_fit(1), curves.BandedFitOptions, TWO, "afp"),
        "qfitci": PlotType(curves.banded_fit(2), curves.BandedFitOptions, TWO, "afp"),
        "lowess": PlotType(curves.lowess, curves.LowessOptions, TWO),
        "mband": PlotType(curves.median_bands, curves.MedianOptions, TWO),
        "mspline": PlotType(curves.median_spline, curves.SplineOptions, TWO),
        "HISTogram": PlotType(
            distributions.histogram,
            distributions.HistogramPlotOptions,
            ONE,
            "f",
            height=lambda options: options.height().value,
        ),
        "KDENsity": PlotType(
            distributions.density,
            distributions.DensityPlotOptions,
            ONE,
            "af",
            height=lambda _: "Density",
        ),
    },
)


def named(word: Span) -> PlotType[Any]:
    if word.text in NOT_DRAWN:
        raise Error(f"plot type {word} not allowed", hint=NOT_DRAWN[word.text], place=word.place)
    return TYPES(word)
