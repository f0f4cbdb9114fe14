"""network convert, query and unset."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.network import reading, settings, sheet, writing
from metacli.commands.network.settings import FORMATS, MADE, PREFIX, Format, Settings
from metacli.commands.network.setup import PAGE
from metacli.commands.network.sheet import Reading, Sheet
from metacli.commands.registry import Kind, Shown, Uses, command
from metacli.data.dataset import Dataset
from metacli.render.text import labelled
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, option
from metacli.wording import listed

LARGE = 1e5
MOST_DWARFING = 1e10
"""A variance that is added to one so many times its size keeps about six digits."""


class ConvertOptions(Options):
    large = option("large", readers.real(above=0))
    ref = option("REFerence", readers.text)


@command(
    "network CONVert",
    body=FORMATS,
    options=ConvertOptions,
    kind=Kind.RESHAPING,
    uses=Uses.DATA,
    page=PAGE,
)
def convert(call: Call[Format], options: ConvertOptions) -> Shown:
    session, old = call.session, Settings.of(call.data)
    new = replace(old, format=call.body)
    if new.format is not Format.AUGMENTED:
        options.refuse(["large"], "applies only to the augmented format")
    if options.ref:
        reference = settings.find_code(
            session.output, old.treatments, options.ref, options.place("ref")
        )
        new = replace(new, treatments=replace(old.treatments, reference=reference))
    if new == old and not options.large:
        return [f"Data are already in {old.format.value} format"]
    found = reading.read(session, old, np.arange(call.data.count))
    network = found.network.measured_from(np.zeros(len(found.network), dtype=np.intp))
    arm_variables = {
        stub: variable
        for stub in (*old.rawvars, *old.armvars)
        if (variable := found.arm_variable(call.data, stub))
    }
    whole = Sheet(
        replace(network, treatments=new.treatments), _of_trials(session, old, found), arm_variables
    )
    large = _large(found, options)
    session.data = writing.write(whole, new, writing.AddedArms(np.full(len(network), large)))
    return [f"Converting {old.format.value} to {new.format.value} ..."]


def _large(found: Reading, options: ConvertOptions) -> float:
    """The variance of an added reference arm. It changes no estimate, unless it drowns the others."""
    most = MOST_DWARFING * found.network.pairs.se.min() ** 2
    if options.large and options.large > most:
        options.refuse(["large"], f"would drown the smallest variance; keep it below {most:.2g}")
    return options.large or min(LARGE, most)


def _of_trials(session: Session, old: Settings, found: Reading) -> Dataset:
    """The variables that describe whole trials, with a row for each."""
    data, firsts = session.data, found.first_rows
    made = [name for name in data.variables if MADE in data.characteristics_of(name)]
    rest = data.without([*reading.own_variables(data, old), *made])
    differing = [
        name
        for name, variable in rest.variables.items()
        if sheet.varying(variable, found.rows, firsts[found.trials])
    ]
    if differing:
        session.output.warn(f"warning: {listed(differing)} dropped, for differing within a study")
    return rest.without(differing).take(firsts)


@command("network Query", page=PAGE)
def query(call: Call[None]) -> Shown:
    Settings.of(call.data)
    entries = settings.recorded(call.data).items()
    return [labelled(f"{f'_dta[{PREFIX}{key}]:':<30} ", text) for key, text in entries]


@command("network unset", page=PAGE)
def unset(call: Call[None]) -> None:
    call.session.data = settings.unset(call.data)
