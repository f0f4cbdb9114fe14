"""network compare: every treatment against every other."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.files import save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.network import effects as last_effects
from metacli.commands.network import fitted
from metacli.commands.registry import Shown, command
from metacli.data import formats, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Intervals
from metacli.render.network import comparisons as render
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, flag, option


class CompareOptions(LevelOption, ReplaceOption):
    eform = flag("EForm")
    format = option("Format", formats.numeric_format, default=formats.parse("%6.3f"))
    saving = option("SAving", NestedReader(readers.filename, ReplaceOption))
    clear = flag("CLear")


@command("network COMPare", options=CompareOptions, page="network_meta", writes=True)
def compare(call: Call[None], options: CompareOptions) -> Shown:
    session = call.session
    treatments = fitted.last(session, consistent=True).network.treatments
    effects = last_effects.compared(session, eform=options.eform)
    places = np.argsort(treatments.reference_first)
    first, second = places[np.indices((len(treatments),) * 2).reshape(2, -1)]
    found = effects.comparisons(first, second, options.level or session.last_estimates().level)
    lines = list(
        render.table(
            treatments.codes,
            found,
            effects.measure,
            options.format,
            session.settings.line_size,
            eform=options.eform,
        )
    )
    listing = _listing(treatments.codes, found, eform=options.eform)
    if options.saving:
        own = options if options.replace else options.saving.options
        target = session.folders.target(options.saving.value, ".dta", replace=own.replace)
        save.write(target, listing)
        lines += save.report(target, own, "saved")
    else:
        options.refuse(["replace"], "requires option saving()")
    if options.clear:
        session.data = listing
    square = {"b": found.estimate, "se": found.se, "ll": found.lower, "ul": found.upper}
    codes = treatments.codes
    session.r = results(
        {name: Matrix.of(v.reshape(len(codes), -1), codes, codes) for name, v in square.items()}
    )
    return lines


def _listing(codes: tuple[str, ...], found: Intervals, *, eform: bool) -> Dataset:
    """The comparisons as data, with one in each row."""
    first, second = np.indices((len(codes),) * 2).reshape(2, -1)
    with np.errstate(over="ignore"):
        shown = [np.exp(v) if eform else v for v in (found.estimate, found.lower, found.upper)]
    columns = {
        "comparator": storage.strings([codes[each] for each in first]),
        "treatment": storage.strings([codes[each] for each in second]),
        "b": found.estimate,
        "se": found.se,
        **dict(zip(("estimate", "lower", "upper"), shown, strict=True)),
    }
    return Dataset.of(
        Variable.of(name, values[first != second]) for name, values in columns.items()
    )
