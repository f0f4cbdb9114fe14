"""Reading a network from the data, in each of the three formats.

The data are read anew by every command, so that edits to them count.
"""

from metacli.arrays import Integers
from metacli.commands.network import read_pairs, read_vectors
from metacli.commands.network.settings import Format, Settings
from metacli.commands.network.sheet import Reading
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error
from metacli.session.state import Session


def read(session: Session, settings: Settings, rows: Integers) -> Reading:
    """The trials in these rows. Those without a contrast are left out, with a note."""
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    reader = {
        Format.AUGMENTED: read_vectors.augmented,
        Format.STANDARD: read_vectors.standard,
        Format.PAIRS: read_pairs.pairs,
    }
    return reader[settings.format](session, settings, rows)


def own_variables(data: Dataset, settings: Settings) -> list[str]:
    """The variables that belong to the format, and not to the trials."""
    own, stubs = settings.names, (*settings.rawvars, *settings.armvars)
    if settings.format is Format.PAIRS:
        found = [own.t1, own.t2, own.y, own.stderr, own.contrast]
        suffixes = ["1", "2"]
    else:
        is_standard = settings.format is Format.STANDARD
        numbers = read_vectors.contrast_numbers(data, settings) if is_standard else []
        suffixes = ["0", *numbers] if is_standard else list(settings.treatments.codes)
        outcomes = numbers or [suffixes[each] for each in settings.treatments.others]
        found = [f"{own.contrast}_{number}" for number in numbers]
        found += [own.effect(each) for each in outcomes]
        found += [own.covariance(first, second) for first in outcomes for second in outcomes]
    found += [own.design, own.component, *(stub + each for stub in stubs for each in suffixes)]
    return [name for name in found if name in data]
