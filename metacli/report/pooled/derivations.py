"""The sentences on the data that meta fill and meta combine worked out."""

from collections.abc import Iterator, Sequence

from metacli.analysis.notes import Derivation, Derived
from metacli.report.references import Citations
from metacli.wording import listed

_HANDBOOK = "Higgins et al. 2019"
_MEANS = {
    Derivation.CONFIDENCE_INTERVAL: ("the middle of a confidence interval", ()),
    Derivation.QUARTILES_AND_RANGE: ("the median, quartiles and range", ("Luo et al. 2018",)),
    Derivation.QUARTILES: ("the median and quartiles", ("Luo et al. 2018",)),
    Derivation.RANGE: ("the median and range", ("Luo et al. 2018",)),
}
_SDS = {
    Derivation.STANDARD_ERROR: ("a standard error", (_HANDBOOK,)),
    Derivation.CONFIDENCE_INTERVAL: ("a confidence interval", (_HANDBOOK,)),
    Derivation.QUARTILES_AND_RANGE: ("the quartiles and range", ("Shi et al. 2020",)),
    Derivation.QUARTILES: ("the quartiles", ("Wan et al. 2014",)),
    Derivation.RANGE: ("the range", ("Wan et al. 2014",)),
}


def sentences(derived: Sequence[Derived], cite: Citations) -> Iterator[str]:
    for what, ways in (("Means", _MEANS), ("Standard deviations", _SDS)):
        used = {each.way for each in derived if each.is_mean == (ways is _MEANS)}
        phrases = [
            f"from {words}{cite(*works)}" for way, (words, works) in ways.items() if way in used
        ]
        if phrases:
            yield f"{what} that were not reported were derived {listed(phrases, 'or')}."
    if any(each.way is Derivation.MERGED_ARMS for each in derived):
        yield f"Where a study had several arms of one kind, they were merged into one group{cite(_HANDBOOK)}."
    if derived:
        yield "That was done before any study was set aside; the notes name the studies concerned."
