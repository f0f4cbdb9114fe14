"""Keeping an analysis of publication bias for meta report."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from metacli.analysis.bias_checks import BiasCheck, Result
from metacli.commands.call import Call
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.system_variables import ES, SE
from metacli.data.snapshot import Snapshot


def keep(
    call: Call[Any], declared: Declaration, result: Result, variables: Iterable[str] = ()
) -> None:
    """`variables` are those that it used besides the declared ones."""
    names = [ES, SE, *declared.variables, *variables]
    call.session.journal.keep(
        BiasCheck(
            command=call.typed,
            selection=call.selection,
            result=result,
            data=Snapshot.of(call.data, np.arange(call.data.count), names),
        )
    )
