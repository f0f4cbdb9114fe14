"""heterogi (Orsini, Bottai, Higgins and Buchan 2006): H and I2 with their limits, from Q alone."""

import math
import re

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.registry import Shown, command
from metacli.data import formats
from metacli.engine.between_study import heterogeneity, q_limits
from metacli.engine.distributions import Test
from metacli.errors import Error
from metacli.render.metan import heterogi as render
from metacli.session.results import results
from metacli.syntax.expression import expression
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span


class HeterogiOptions(LevelOption):
    ncchi2 = flag("NCchi2")
    format = option("Format", formats.numeric_format)


def _words(span: Span) -> list[Span]:
    return [Span(word[0], span.start + word.start()) for word in re.finditer(r"\S+", span.text)]


@command("heterogi", body=_words, options=HeterogiOptions, page="labbe")
def heterogi(call: Call[list[Span]], options: HeterogiOptions) -> Shown:
    q, level = _test(call), options.level or call.session.settings.level
    if options.ncchi2:
        limits = np.maximum(q_limits.under_fixed_effects(q, level) / q.df, 1)
    else:
        limits = q_limits.h2_by_test(q, level)
    if np.isnan(limits).any():
        call.session.output.note(
            "note: two studies with so small a Q have no test-based limits; ncchi2 gives others"
        )
    h2 = np.array([heterogeneity.cochran_h2(q), *limits])
    h, i2 = np.sqrt(h2), 100 * (1 - 1 / h2)
    stored = {
        name + end: value
        for name, values in (("H", h), ("I2", i2))
        for end, value in zip(("", "_lb", "_ub"), values, strict=True)
    }
    call.session.r = results({"Q": q.statistic, "df": q.df, "p": q.p, **stored, "level": level})
    return render.report(q, h, i2, level, options.format)


def _test(call: Call[list[Span]]) -> Test:
    """Each of the two numbers may be an expression without blanks, such as r(Q)."""
    if len(call.body) != 2:
        raise Error(
            "two numbers are needed", hint="Give Q and its degrees of freedom: heterogi 32.7 19"
        )
    values = []
    for typed in call.body:
        if typed.text in call.data:
            raise Error(f"{typed} is a variable, and a number is needed", place=typed.place)
        value = call.session.value(expression(typed))
        if not isinstance(value, float) or math.isnan(value):
            raise Error(f"{typed} is missing, or is no number", place=typed.place)
        values.append(value)
    q, df = values
    if q < 0:
        raise Error("Q may not be negative", place=call.body[0].place)
    if df < 1 or df % 1:
        message = "the degrees of freedom must be a whole number of at least 1"
        raise Error(
            message, hint="They are the number of studies less 1.", place=call.body[1].place
        )
    return Test(q, df)
