"""codebook, which describes the contents of each variable."""

import numpy as np

from metacli.arrays import Values
from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, groups, missing, names
from metacli.data.dataset import Dataset, Variable
from metacli.engine.descriptive.descriptives import Sample
from metacli.render.text import Line, Result, Rule, one_line, settings, spread
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist

PERCENTS = (10, 25, 50, 75, 90)


class CodebookOptions(Options):
    compact = flag("Compact")
    tabulate = option("Tabulate", readers.integer(least=0), default=9)


@command("codebook", body=varlist, takes=Takes.IF_IN, options=CodebookOptions, page="tabulate")
def codebook(call: Call[Varlist], options: CodebookOptions) -> Shown:
    data, rows = call.data, call.rows()
    variables = names.expand_or_all(data, call.body)
    if not options.compact:
        return (
            line for v in variables for line in _entry(data, v, v.values[rows], options.tabulate)
        )
    width = max(map(len, ["Variable", *(v.name for v in variables)]))
    head = f"{'Variable':<{width}}{'Obs':>7}{'Unique':>7}{'Mean':>11}{'Min':>11}{'Max':>11}  Label"
    rule = Rule("-" * 79)
    return ["", head, rule, *(_compact(v, v.values[rows], width) for v in variables), rule]


def _compact(variable: Variable, values: Values, width: int) -> Line:
    present = values[~missing.is_missing(values)]
    sample = Sample.of(np.empty(0) if variable.is_string else present)
    numbers = "".join(f"{formats.general(x):>11}" for x in (sample.mean, sample.least, sample.most))
    counts = f"{len(present):>7}{len(set(present.tolist())):>7}"
    return (
        f"{variable.name:<{width}}",
        Result(counts + numbers),
        f"  {one_line(variable.label)}".rstrip(),
    )


def _entry(data: Dataset, variable: Variable, values: Values, most: int) -> list[Line]:
    present = values[~missing.is_missing(values)]
    distinct = len(set(present.tolist()))
    facts = [("Type", f"{'String' if variable.is_string else 'Numeric'} ({variable.storage})")]
    facts += [("Label", variable.value_label)] if variable.value_label else []
    if not variable.is_string and len(present):
        low, high = data.shown(variable, np.array([present.min(), present.max()]), labels=False)
        facts.append(("Range", f"[{low},{high}]"))
    facts += [
        ("Unique values", f"{distinct:,}"),
        ("Missing", f"{len(values) - len(present):,}/{len(values):,}"),
    ]
    table: list[Line] = []
    if distinct <= most:
        _, firsts, counts = np.unique(groups.ranks(values), return_index=True, return_counts=True)
        codes, labels = (
            data.shown(variable, values[firsts], labels=each) for each in (False, True)
        )
        facts.append(("Tabulation", "Freq.  Value"))
        for count, code, label in zip(counts, codes, labels, strict=True):
            shown = f'"{code}"' if variable.is_string else code + f"  {label}" * (label != code)
            table.append(Result(f"{count:>29,}  {one_line(shown)}"))
    elif variable.is_string:
        facts.append(
            (
                "Examples",
                ", ".join(f'"{text}"' for text in sorted(present)[:: len(present) // 4 + 1]),
            )
        )
    else:
        sample = Sample.of(present)
        facts += [
            ("Mean", formats.general(sample.mean, 8)),
            ("Std. dev.", formats.general(sample.sd, 8)),
        ]
        facts.append(("Percentiles", "".join(f"{percent:>8}% " for percent in PERCENTS)))
        table.append(
            Result(
                " " * 23
                + "".join(f"{formats.general(sample.percentile(p), 8):>10}" for p in PERCENTS)
            )
        )
    title = spread(Result(variable.name), one_line(variable.label) or "(unlabeled)", 79)
    return ["", Rule("-" * 79), title, Rule("-" * 79), "", *settings(facts, 22), *table]
