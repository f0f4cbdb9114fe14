"""Any estimates that have no section of their own, such as those of mean or of margins, post."""

from metacli.analysis.fits.estimates import Estimates
from metacli.render.tables.model import Cell, Row, Table
from metacli.report.model import Context, NoCode, Section
from metacli.wording import counted


def section(fit: Estimates, context: Context) -> Section:
    found, rows = fit.coefficients.intervals(fit.level), []
    for i, name in enumerate(fit.names):
        digits = context.digits.for_width(found.se[i])
        estimate = digits.estimate(found.estimate[i], found.lower[i], found.upper[i])
        rows.append(Row(name, (Cell(estimate), Cell(digits.effect(found.positive_se[i])))))
    typed = fit.e.get("cmdline") or fit.command
    interval, error = ("CrI", "SD") if fit.is_bayesian else ("CI", "SE")
    table = Table(
        ("", f"Estimate ({fit.level:g}% {interval})", error), tuple(rows), "The estimates"
    )
    return Section(
        heading=f"Estimates of {fit.command}",
        methods=[f"Estimates were made by the command “{typed}”."],
        results=[f"The command {fit.command} gave {counted(len(rows), 'estimate')}.", table],
        code=NoCode(f"the report has none for {fit.command}"),
    )
