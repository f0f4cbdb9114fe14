"""What meta set and meta esize share: their common options, and storing the declaration."""

from dataclasses import replace

import numpy as np

from metacli.analysis.models import RANDOM_EFFECTS
from metacli.arrays import Floats, Integers
from metacli.commands.call import Body, Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import declaration, system_variables
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import AdjustedChoiceOptions
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.study_names import DECLARED_LABEL, StudyNames
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist


def _label_variables(span: Span) -> Varlist:
    """Scripts pass "" to mean that the studies have no labels."""
    return varlist(span) if readers.text(span) else ()


class DeclarationOptions(AdjustedChoiceOptions, LevelOption):
    studylabel = option("STUDYLABel", _label_variables)
    eslabel = option("ESLABel", readers.text)

    def study_names(self, data: Dataset) -> StudyNames:
        """How messages name the studies. The labels of an earlier declaration no longer count."""
        return StudyNames(data.without([DECLARED_LABEL]), names.expand(data, self.studylabel or ()))


def declare(
    call: Call[Body],
    options: DeclarationOptions,
    draft: Declaration,
    rows: Integers,
    effects: tuple[Floats, Floats],
    sizes: Floats | None,
) -> Declaration:
    """Complete the draft from the common options, and store it with the effects and standard errors."""
    choice = options.choice(RANDOM_EFFECTS, tables=draft.has_tables)
    usable = ~np.isnan(sizes if choice.uses_tables and sizes is not None else sum(effects))
    if not usable.any():
        hint = "No study has an effect size and its precision."
        raise Error("no observations", Code.NO_OBSERVATIONS, hint=hint)
    labels = names.expand(call.data, options.studylabel or ())
    whole = replace(
        draft,
        label_variable=" ".join(variable.name for variable in labels),
        count=int(usable.sum()),
        choice=choice,
        adjustment=options.adjustment(choice),
        level=options.level or call.session.settings.level,
        reminds=options.metashow is not False,
        command_line=call.typed,
        if_clause=f"if {call.clause('if')}" if call.clause("if") else "",
        in_clause=f"in {call.clause('in')}" if call.clause("in") else "",
    )
    variables = system_variables.of_studies(
        call.data, rows, effects, sizes, labels, whole.effect_label, whole.level
    )
    typed = {name: each.whole.text for name, each in options.typed.items()}
    data = declaration.stored(call.data, whole, typed)
    call.session.data = replace(data, count=call.data.count).with_variables(*variables)
    return declaration.declared(call.data)
