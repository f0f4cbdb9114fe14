"""The review that metan's options ask for, in either version."""

from dataclasses import dataclass, replace

from metacli.analysis import measures
from metacli.analysis.review.evidence import GivenEffects
from metacli.analysis.review.request import Homogeneity, Pooling, ReviewRequest, Steps
from metacli.commands.metan.pooling import inputs, models, reviewing
from metacli.commands.metan.pooling.inputs import Columns, Inputs
from metacli.commands.metan.pooling.measures import IMPLIED_ODDS_RATIO, Effect
from metacli.commands.metan.pooling.models import Named
from metacli.commands.metan.pooling.options import MetanOptions, Version4Options
from metacli.data import names
from metacli.errors import Code, Error
from metacli.session.state import Session

IMPLY_ODDS_RATIOS = {
    "chi2": "Chi-squared option",
    "cmh": "Cochran-Mantel-Haenszel test",
    "breslow": "Breslow-Day homogeneity test",
    "tarone": "Breslow-Day-Tarone homogeneity test",
    "cornfield": "Cornfield-type confidence intervals",
}
NEW_MODEL_OPTIONS = ("model", "re", "hksj", "truncate", "ivhet", "npts", "forestplot")
USE_VERSION_4 = "Version 4 has it: type metan, after set metan_version 4 if that was changed."


@dataclass(frozen=True)
class Asker:
    session: Session
    options: MetanOptions
    version: int

    def ask(self, columns: Columns) -> tuple[ReviewRequest, Inputs]:
        options, count = self.options, len(columns.variables)
        chosen = self._models()
        if self.version == 3:
            self._check_version_3(chosen, count)
        given = self._inputs(columns, chosen)
        poolings = self._poolings(chosen, has_tables=count == 4)
        request = reviewing.plain_request(self.session, options, columns, given, poolings)
        self._check_combination(request)
        steps = Steps.LEAVE_ONE_OUT if options.influence else None
        steps = Steps.CUMULATIVE if options.cumulative else steps
        levels = replace(
            request.levels, heterogeneity=options.hlevel or request.levels.heterogeneity
        )
        test = Homogeneity.BRESLOW_DAY if options.breslow else Homogeneity.Q
        is_alone = options.nooverall and not options.nosubgroup and not options.ovwt
        return replace(
            request,
            levels=reviewing.of_steps(levels, options) if steps else levels,
            weights_within_groups=options.sgweight or (is_alone and self.version == 4),
            steps=steps,
            homogeneity=Homogeneity.TARONE if options.tarone else test,
            i2_from_tau2=options.isqparam,
            cornfield=options.cornfield or options.citype == "cornfield",
            instead_of_freeman_tukey="transform(logit), or meta glmm",
        ), given

    def _models(self) -> tuple[Named, ...]:
        chosen, second = self.options.models(), self.options.second
        if second and len(chosen) > 1:
            self.options.refuse(["second"], "may not be combined with several models in model()")
        return (*chosen, second) if isinstance(second, Named) else chosen

    def _poolings(self, chosen: tuple[Named, ...], *, has_tables: bool) -> tuple[Pooling, ...]:
        options = self.options
        weighted = 0 if options.wgt is None else len(chosen) - isinstance(options.second, Named)
        if weighted and has_tables and chosen[0].name == "fixed" and self.version == 4:
            self.session.output.remark(
                "Note: user-defined weights supplied; inverse-variance model assumed"
            )
        found = tuple(
            model.pooling(
                has_tables=has_tables, version=self.version, is_weighted=number < weighted
            )
            for number, model in enumerate(chosen)
        )
        return tuple(map(models.with_score_test, found)) if options.chi2 or options.cmh else found

    def _inputs(self, columns: Columns, chosen: tuple[Named, ...]) -> Inputs:
        options, count = self.options, len(columns.variables)
        if count != 4 or options.proportion:
            options.refuse(IMPLY_ODDS_RATIOS, "needs the four counts of a 2 x 2 table")
        if options.proportion:
            found = inputs.of_proportions(columns, options, options)
        else:
            found = inputs.of_effects(columns, self._effect(count, chosen), options, self.version)
            usual = ("wald", "woolf", "cornfield") if count == 4 else ("wald",)
            if options.citype and options.citype not in usual:
                raise Error(
                    f"option citype(): {options.citype} does not apply here",
                    place=options.place("citype"),
                )
        if not (options.npts and options.npts.value):
            return found
        if not isinstance(found.evidence, GivenEffects):
            options.refuse(["npts"], "takes no variable here, since the data give the sizes")
        assert isinstance(found.evidence, GivenEffects)
        variable = names.single(self.session.data, options.npts.value)
        sizes = columns.selection.numbers(variable)
        columns.selection.check(sizes < 0, f"the sizes in {variable.name} may not be negative")
        return replace(found, evidence=replace(found.evidence, sizes=sizes))

    def _effect(self, count: int, chosen: tuple[Named, ...]) -> Effect | None:
        options = self.options
        effect = reviewing.effect_for(options, count, chosen, self.version)
        implying = [name for name in IMPLY_ODDS_RATIOS if name in options.typed]
        implying += ["citype"] * (options.citype in ("cornfield", "woolf") and count == 4)
        if effect and effect.measure is not measures.LOG_ODDS_RATIO:
            options.refuse(implying, "applies only to odds ratios")
        if effect is None and self.version == 3:
            options.refuse(implying, "requires option or")
        reasons = [IMPLY_ODDS_RATIOS.get(name, "Option citype()") for name in implying]
        reasons = ["Peto method"] * any(model.name == "peto" for model in chosen) + reasons
        if reasons and count == 4 and not options.odds_ratio and self.version == 4:
            self.session.output.remark(f"Note: {reasons[0]} specified; odds ratios assumed")
        return effect or (IMPLIED_ODDS_RATIO if implying else None)

    def _check_version_3(self, chosen: tuple[Named, ...], count: int) -> None:
        options = self.options
        newer = [*Version4Options.declared(), *NEW_MODEL_OPTIONS]
        options.refuse(newer, "not allowed in version 3 of metan", USE_VERSION_4)
        if any(model.name not in models.OLD or model.is_adjusted for model in chosen):
            raise Error(
                "version 3 of metan has only fixed and DerSimonian–Laird models", hint=USE_VERSION_4
            )
        if count == 4:
            options.refuse(
                ["eform"],
                "not allowed with counts in version 3 of metan",
                "Ratios are shown without it.",
            )
        if chosen[0].is_random:
            options.refuse(
                ["wgt"], "not allowed with random effects in version 3 of metan", USE_VERSION_4
            )

    def _check_combination(self, request: ReviewRequest) -> None:
        options, first = self.options, request.poolings[0]
        if not first.choice.uses_tables:
            options.refuse(["cmh", "breslow", "tarone"], "needs the Mantel–Haenszel model")
        if first.measure:
            options.refuse(["cornfield", "cc"], "does not apply to Peto's method")
        if not first.choice.is_random:
            options.refuse(["isqparam"], "needs a random-effects model")
        reviewing.check_predictions(self.session, request)
        if options.cumulative or options.influence:
            steps = "cumulative" if options.cumulative else "influence"
            options.refuse(["first", "second"], f"may not be combined with {steps}")
            if options.cumulative:
                hint = "Leave out cumulative for the prediction interval of all the studies."
                options.refuse(["rfdist", "rflevel"], "may not be combined with cumulative", hint)
            if len(request.poolings) > 1:
                raise Error(f"option {steps} takes only one model", Code.OPTIONS_CONFLICT)
        else:
            options.refuse(["altwt"], "requires option cumulative or influence")
        if options.first:
            options.refuse(["by"], "may not be combined with first()")
            if isinstance(options.second, Named):
                options.refuse(["second"], "must be a given result too after first()")
            if not options.wgt:
                options.refuse(["first"], "requires option wgt()", "The weights size the boxes.")
