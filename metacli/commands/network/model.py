"""What network meta is asked to fit, and what comes of it, in any format."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.network.model import Network
from metacli.analysis.network.parameters import Parameter, Role
from metacli.arrays import Floats
from metacli.commands.mvmeta.options import ReportOptions
from metacli.commands.network.fitted import FitOptions
from metacli.commands.network.settings import MADE, Settings
from metacli.commands.network.sheet import Reading
from metacli.data.dataset import Variable
from metacli.engine.vectors import forms
from metacli.render.text import Lines
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import varlist

OWN_EQUATIONS = "network meta writes the equations itself. Edit the mvmeta command that it prints."


class MetaOptions(ReportOptions, FitOptions):
    hints = (
        *ReportOptions.hints,
        *((word, OWN_EQUATIONS) for word in ("eq", "equations", "vars", "longparm", "commonparm")),
    )
    regress = option("REGress", varlist)
    luades = flag("LUAdes")
    z = flag("z")


@dataclass(frozen=True)
class Model:
    settings: Settings
    reading: Reading
    parameters: list[Parameter]

    @property
    def network(self) -> Network:
        return self.reading.network

    def column_name(self, parameter: Parameter, contrast: object = "") -> str:
        """The name of a parameter's covariate, outside the augmented format."""
        code = self.network.treatments.codes[parameter.treatment]
        label = "" if parameter.role is Role.EFFECT else f"_{parameter.label}"
        return f"{self.settings.names.trtdiff}{contrast}_{code}{label}"

    def common_sigma(self, tau2: float) -> Floats:
        return tau2 * forms.Proportional.exchangeable(len(self.network.treatments) - 1, 0.5).shape


@dataclass(frozen=True)
class Fitted:
    """What is known of a fit that has been posted."""

    positions: list[int]
    """Where each parameter stands among its coefficients."""
    sigma: Floats
    """The between-study covariance of the effects against the reference."""
    lines: Lines


def leave(session: Session, model: Model, columns: Mapping[str, Floats]) -> None:
    """Put a fit's own covariates in the data, in place of those of the fit before.

    They have a value for each row that was read.
    """
    data = session.data
    data = data.without(name for name in data.variables if MADE in data.characteristics_of(name))
    for name, values in columns.items():
        if readers.is_name(name) and name not in data:
            whole = np.full(data.count, np.nan)
            whole[model.reading.rows] = values
            data = data.with_variables(Variable.of(name, whole))
            data = data.with_characteristics({MADE: "1"}, name)
    session.data = replace(data, changed=session.data.changed)
