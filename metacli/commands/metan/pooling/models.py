"""The many ways in which metan's options name a model."""

from dataclasses import dataclass, replace

from metacli.analysis import measures, models
from metacli.analysis.models import Choice, Inference, ModelKind
from metacli.analysis.review.request import Pooling, Weighting
from metacli.engine.univariate.model import Adjustment
from metacli.errors import Code, Error
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.wording import listed

NAMES = readers.one_of(
    "model",
    "fixed",
    "iv fixedi fe common INVVariance",
    "mh MHaenszel",
    "peto",
    "random",
    "dl randomi re DLaird",
    "ml mle",
    "reml",
    "mp pm PMandel MPaule eb EBayes",
    "he HEDges vc",
    "pl",
    "hksj KHartung",
    "ivhet",
)
LACKING = "bdl dlb pmm hm b0 bp sj2s dk2s sa kr bt hc mu mult qe robust".split()  # noqa: SIM905
"""The models of the original that metacli does not have."""
LACKING_HINT = f"metacli does not have this model. Choose {listed(NAMES.words, 'or')}."
COMMON = ("fixed", "iv", "mh", "peto")
OLD = (*COMMON, "random", "dl")
"""The models that version 3 has."""
ESTIMATORS = {
    "ml": models.ML,
    "pl": models.ML,
    "reml": models.REML,
    "mp": models.PAULE_MANDEL,
    "he": models.HEDGES,
}


@dataclass(frozen=True)
class Named:
    """A model as it was named. What `fixed` and `random` mean depends on the data and the version."""

    name: str
    adjustment: Adjustment = Adjustment.NONE

    @property
    def is_random(self) -> bool:
        return self.name not in COMMON

    def adjusted(self, options: "AdjustmentOptions") -> "Named":
        """The model with the standard errors that these options ask for."""
        if not options.hksj and self.adjustment is Adjustment.NONE:
            options.refuse(["truncate"], "requires option hksj")
            return self
        if not self.is_random or self.name in ("pl", "ivhet"):
            options.refuse(["hksj"], f"does not apply to the model {self.name}")
        is_truncated = options.truncate or self.adjustment is Adjustment.TRUNCATED
        return Named(self.name, Adjustment.TRUNCATED if is_truncated else Adjustment.KNAPP_HARTUNG)

    def pooling(self, *, has_tables: bool, version: int, is_weighted: bool) -> Pooling:
        name = self.name
        if is_weighted and (name in ("mh", "peto", "pl", "ivhet") or self.is_adjusted):
            what = "hksj" if self.is_adjusted else f"the model {name}"
            raise Error(f"option wgt() may not be combined with {what}", Code.OPTIONS_CONFLICT)
        if name in ("mh", "peto") and not has_tables:
            raise Error(f"the model {name} needs the four counts of a 2 x 2 table")
        weighting = Weighting.GIVEN if is_weighted else Weighting.OWN
        if name == "mh" or (name == "fixed" and has_tables and not is_weighted):
            return Pooling(Choice(ModelKind.COMMON, models.MANTEL_HAENSZEL))
        if not self.is_random:
            measure = measures.LOG_PETO_ODDS_RATIO if name == "peto" else None
            return Pooling(models.COMMON_EFFECT, weighting=weighting, measure=measure)
        method = ESTIMATORS.get(name, models.DERSIMONIAN_LAIRD)
        if name == "random" and has_tables and version == 3:
            method = models.MOMENTS_ABOUT_TABLES
        return Pooling(
            Choice(ModelKind.RANDOM, method),
            self.adjustment,
            Inference.PROFILE_LIKELIHOOD if name == "pl" else Inference.WALD,
            Weighting.COMMON_EFFECT if name == "ivhet" else weighting,
        )

    @property
    def is_adjusted(self) -> bool:
        return self.adjustment is not Adjustment.NONE


class AdjustmentOptions(Options):
    hints = tuple((name, LACKING_HINT) for name in LACKING)
    hksj = flag("HKsj", "KHartung")
    truncate = option("TRUncate", readers.one_of("truncation", "one 1"))


def named(span: Span) -> Named:
    """Read a model with its suboptions, as in `reml, hksj`."""
    typed, suboptions = shape.at_comma(span)
    word = Span(typed.text.lower() or "random", typed.start)
    if word.text.partition("(")[0].strip() in LACKING:
        raise Error(f"model {word} not allowed", hint=LACKING_HINT, place=typed.place)
    name = NAMES(word)
    model = Named("dl", Adjustment.KNAPP_HARTUNG) if name == "hksj" else Named(name)
    return model.adjusted(AdjustmentOptions.parse(suboptions))


def _random(span: Span) -> Named:
    if not (model := named(span)).is_random:
        raise Error(f"{span} is not a random-effects model", place=span.place)
    return model


def _several(span: Span) -> tuple[Named, ...]:
    found, start = [], span.start
    for piece in span.text.split("\\"):
        if not piece.strip():
            raise Error("model required", place=span.place)
        found.append(named(span.between(start, start + len(piece))))
        start += len(piece) + 1
    return tuple(found)


@dataclass(frozen=True)
class Given:
    """A pooled effect and its limits that the user supplies, on the scale of the analysis."""

    numbers: tuple[float, ...]
    label: str


def given(span: Span) -> Given:
    """Read `estimate lower upper description`."""
    pieces = shape.pieces(span)[:3]
    numbers = tuple(map(readers.real(), pieces))
    if len(numbers) < 3 or not numbers[1] <= numbers[0] <= numbers[2]:
        raise Error("give the estimate, its lower and upper limit, and a name", place=span.place)
    return Given(numbers, readers.text(span.between(pieces[2].end)) or "User")


def second(span: Span) -> Named | Given:
    return named(span) if span.text[:1].isalpha() else given(span)


class ModelOptions(AdjustmentOptions):
    fixed = flag("FIXED")
    fixedi = flag("fixedi", "fe", "common")
    iv = flag("iv")
    mh = flag("mh")
    peto = flag("peto")
    random = option("RANDom", _random, bare=Named("random"))
    randomi = flag("randomi")
    re = option("re", _random, bare=Named("random"))
    ivhet = flag("ivhet")
    model = option("MODel", _several)

    def models(self) -> tuple[Named, ...]:
        """The models that were named. `fixed`, `iv` and `random` give way to one of their kind."""
        flags = ("fixed", "fixedi", "iv", "mh", "peto", "randomi", "ivhet")
        typed: dict[str, tuple[Named, ...]]
        typed = {word: (Named(NAMES(Span(word))),) for word in flags if word in self.typed}
        typed |= {word: (self.values[word],) for word in ("random", "re") if word in self.typed}
        typed |= {"model": self.model} if self.model else {}
        for word in ("iv", "fixed", "random", "re"):
            others = [each[0] for other, each in typed.items() if other != word]
            if word in typed and any(_covers(word, typed[word][0], other) for other in others):
                del typed[word]
        if len(set(typed.values())) > 1:
            message = f"options {listed(self.typed[w].whole for w in typed)} may not be combined"
            hint = "For several models, type model(fixed \\ random), or second(random)."
            raise Error(message, Code.OPTIONS_CONFLICT, hint=hint)
        chosen = next(iter(typed.values()), (Named("dl" if self.hksj else "fixed"),))
        has_random = any(each.is_random for each in chosen)
        return tuple(m.adjusted(self) if m.is_random or not has_random else m for m in chosen)


def _covers(word: str, general: Named, other: Named) -> bool:
    """Whether an option only says in general what another says exactly."""
    if word == "iv":
        return other.is_random or other.name == "iv"
    return general == Named(general.name) and (general.name, other.is_random) in (
        ("fixed", False),
        ("random", True),
    )


def with_score_test(pooling: Pooling) -> Pooling:
    """The same model, with the test of Cochran, Mantel and Haenszel if it pools the tables."""
    return replace(pooling, inference=Inference.SCORE) if pooling.choice.uses_tables else pooling
