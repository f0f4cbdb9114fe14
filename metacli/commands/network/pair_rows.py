"""Reading the rows of networkplot, netfunnel and ifplot, which need no network setup."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from metacli import limits
from metacli.analysis.network.direct import Direct
from metacli.analysis.network.model import Treatments
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.network import coding
from metacli.commands.network.labels import LabelsOption
from metacli.commands.network.settings import Format, Settings
from metacli.data import groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.session.output import Output
from metacli.syntax.options import flag
from metacli.syntax.varlist import Varlist


class NameOptions(LabelsOption):
    trtcodes = flag("TRTCodes", excludes=["labels"])

    def names(self, output: Output, treatments: Treatments, present: Integers) -> tuple[str, ...]:
        """What to call the treatments that are present. labels() names those, or else all."""
        if len(self.labels or ()) == len(treatments):
            every = self.labelled(output, treatments)
            return tuple(every[each] for each in present)
        own = _only(treatments, present)
        return own.codes if self.trtcodes else self.labelled(output, own)


def _only(treatments: Treatments, present: Integers) -> Treatments:
    codes, names = (
        tuple(t[each] for each in present) for t in (treatments.codes, treatments.names)
    )
    return Treatments(codes, names, 0)


@dataclass(frozen=True)
class PairRows:
    rows: Integers
    direct: Direct
    """If the studies are not known, each row is taken for a trial."""
    treatments: Treatments
    """Those that are in these rows, with the codes and names that the data give them."""
    study: Variable | None
    settings: Settings | None
    """The settings, if the treatments are those of a network in the pairs format."""

    def effects(self, data: Dataset, effect: Variable, se: Variable) -> tuple[Floats, Floats]:
        values = names.numbers(effect)[self.rows], names.numbers(se)[self.rows]
        studies = StudyNames(data, [self.study] if self.study else [])
        sample.check_positive(data, se.name, self.rows, "standard errors", studies)
        return values


def variables(call: Call[Varlist], *roles: str) -> list[Variable]:
    """The command's variables, of which there must be one for each role."""
    found = names.expand(call.data, call.body)
    if len(found) != len(roles):
        is_short = len(found) < len(roles)
        message = f"too {'few' if is_short else 'many'} variables specified"
        raise Error(message, 102 if is_short else 103, hint=f"Name these: {' '.join(roles)}")
    return found


def read(
    call: Call[Varlist],
    options: NameOptions,
    pair: Sequence[Variable],
    needed: Sequence[Variable],
    study: Variable | None = None,
) -> PairRows:
    """The chosen rows that have both treatments and all else that is needed."""
    data, settings = call.data, _settings(call.data, pair)
    if pair[0].is_string != pair[1].is_string:
        message = f"{pair[0].name} and {pair[1].name} must both be text, or both numeric"
        raise Error(message, Code.TYPE_MISMATCH)
    study = study or (data.variables.get(settings.names.studyvar) if settings else None)
    studies = StudyNames(data, [study] if study else [])
    used = [each.name for each in (*pair, *needed, *([study] if study else []))]
    rows = sample.complete_rows(call.session, call.rows(), used, studies)
    treatments = (
        settings.treatments if settings else coding.of_pair(data, pair, np.arange(data.count))
    )
    ends = coding.pair_positions(data, treatments, pair, rows)
    if (is_same := ends[0] == ends[1]).any():
        message = f"a treatment is compared with itself in {studies(rows[is_same])}"
        raise Error(message, Code.INVALID_REQUEST)
    present, numbers = np.unique(ends, return_inverse=True)
    if len(present) > limits.TREATMENTS:
        message = f"a network may have {limits.TREATMENTS} treatments, not {len(present):,}"
        raise Error(message, Code.TOO_MANY_COLUMNS)
    own = _only(treatments, present)
    if not settings:
        coding.warn_of_respellings(own.names, call.session.output)
    trials = groups.group_codes([study.values[rows]], len(rows)) if study else np.arange(len(rows))
    first, second = numbers.reshape(2, -1)
    direct = Direct(options.names(call.session.output, treatments, present), first, second, trials)
    cells = groups.group_codes([trials, direct.side_of], len(rows))
    if (is_twice := np.bincount(cells)[cells] > 1).any():
        message = f"a study has the same comparison twice in {studies(rows[is_twice])}"
        raise Error(message, Code.INVALID_REQUEST)
    return PairRows(rows, direct, own, study, settings)


def _settings(data: Dataset, pair: Sequence[Variable]) -> Settings | None:
    with suppress(Error):
        settings = Settings.of(data)
        is_own = {each.name for each in pair} == {settings.names.t1, settings.names.t2}
        if settings.format is Format.PAIRS and is_own:
            return settings
    return None
