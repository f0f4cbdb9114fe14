"""destring, tostring and split, which convert between text and numbers, and take text apart."""

import re
from dataclasses import replace

import numpy as np

from metacli.analysis.notes import Note, warning
from metacli.commands.call import Call
from metacli.commands.data.generate import missing_report, new_variable
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, missing, names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.functions.strings import real
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers, tokens
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted, observations


class TargetOptions(Options):
    generate = option("Generate", readers.verbatim, excludes=["replace"])
    replace = flag("replace")
    force = flag("force")

    def pairs(self, data: Dataset, sources: list[Variable]) -> list[tuple[Variable, str]]:
        """Each variable, and the name of what it becomes."""
        if not self.generate and not self.replace:
            raise Error("must specify either generate or replace option")
        targets = (
            names.new_list(data, self.generate) if self.generate else [v.name for v in sources]
        )
        if len(targets) != len(sources):
            raise Error(f"option generate() needs {counted(len(sources), 'name')}")
        return list(zip(sources, targets, strict=True))


class NumberOptions(Options):
    ignore = option("Ignore", readers.text, default="")
    force = flag("force")
    single = flag("float")
    percent = flag("percent")
    dpcomma = flag("dpcomma")


class DestringOptions(TargetOptions, NumberOptions):
    pass


@command("destring", body=varlist, options=DestringOptions)
def destring(call: Call[Varlist], options: DestringOptions) -> Shown:
    pairs = options.pairs(call.data, names.expand_or_all(call.data, call.body))
    return [
        line for source, name in pairs for line in _destring(call.session, source, name, options)
    ]


def _destring(session: Session, source: Variable, name: str, options: NumberOptions) -> list[str]:
    verb = "replace" if name == source.name else "generate"
    if not source.is_string:
        return [f"{source.name} already numeric; no {verb}"]
    ignored = "".join(tokens.words(options.ignore)) if '"' in options.ignore else options.ignore
    removed = [
        c
        for c in dict.fromkeys(ignored + ("%" if options.percent else ""))
        if any(c in t for t in source.values)
    ]
    table = str.maketrans(
        ",." if options.dpcomma else "", ".," if options.dpcomma else "", "".join(removed)
    )
    texts = [text.translate(table).strip() for text in source.values]
    values = np.array(list(map(real, texts)), dtype=float)
    strays = [
        row
        for row in np.flatnonzero(np.isnan(values))
        if texts[row] not in ("", ",", *missing.NAMES)
    ]
    if parsing := names.how_to_parse(source, strays):
        loss = f"force makes {counted(len(strays), 'cell')} of {source.name} missing"
        session.output.tell(
            [warning(f"warning: {loss}. {parsing}") if options.force else Note(f"note: {parsing}")]
        )
    elif strays:
        first = f'observation {strays[0] + 1} holds "{source.values[strays[0]][:40]}"'
        session.output.note(
            f"note: {source.name} has {counted(len(strays), 'cell')} with no number; {first}"
            + (
                ""
                if options.force
                else '. ignore("*") removes a character; force makes such cells missing'
            )
        )
    if strays and not options.force:
        return [f"{source.name}: contains nonnumeric characters; no {verb}"]
    if options.percent and "%" in removed:
        bare = np.flatnonzero(~np.isnan(values) & ["%" not in text for text in source.values])
        if len(bare):
            session.output.warn(
                f"warning: {source.name} has no % in {observations(bare)}, but all its values are divided by 100"
            )
        values = values / 100
    variable = Variable.of(
        name,
        values,
        storage.smallest(values, "float" if options.single else "double"),
        source.label,
    )
    _store(session, source, variable)
    cause = "contains nonnumeric characters" if strays else "all characters numeric"
    if removed and not strays:
        cause = f"character{'s' * (len(removed) > 1)} {' '.join(removed)} removed"
    outcome = "replaced" if name == source.name else f"{name} generated"
    return [f"{source.name}: {cause}; {outcome} as {variable.storage}", *missing_report(variable)]


class TostringOptions(TargetOptions):
    format = option(
        "format",
        formats.numeric_format,
        default=formats.parse("%12.0g"),
        excludes=["usedisplayformat"],
    )
    usedisplayformat = flag("Usedisplayformat")


@command("tostring", body=varlist, options=TostringOptions, page="destring")
def tostring(call: Call[Varlist], options: TostringOptions) -> Shown:
    lines = []
    for source, name in options.pairs(call.data, names.required(call.data, call.body)):
        verb = "replace" if options.replace else "generate"
        if source.is_string:
            lines.append(f"{source.name} already string; no {verb}")
            continue
        style = formats.lenient(source.format) if options.usedisplayformat else options.format
        texts = [style(value).strip() for value in source.values.tolist()]
        is_exact = (
            missing.ordered(np.array(list(map(real, texts)), dtype=float)) == source.sortable
        ).all()
        if not is_exact and not options.force:
            lines.append(f"{source.name} cannot be converted reversibly; no {verb}")
            continue
        variable = Variable.of(name, storage.strings(texts), label=source.label)
        _store(call.session, source, variable)
        change = f"was {source.storage} now" if options.replace else "generated as"
        lines.append(f"{name} {change} {variable.storage}")
        lines += [f"{name} was forced to string; some loss of information"] * (not is_exact)
    return lines


class SplitOptions(NumberOptions):
    generate = option("Generate", readers.name)
    separators = option("Parse", lambda span: tokens.words(span.text), default=[" "])
    limit = option("Limit", readers.integer(least=1))
    notrim = flag("NOTrim")
    destring = flag("destring")


@command("split", body=varlist, takes=Takes.IF_IN, options=SplitOptions, page="destring")
def split(call: Call[Varlist], options: SplitOptions) -> Shown:
    session, source, rows = call.session, names.single(call.data, call.body), call.rows()
    if not source.is_string:
        raise Error(f"{source.name} is not a string variable", Code.NOT_A_STRING)
    if not options.destring:
        options.refuse(NumberOptions.declared(), "requires option destring")
    marks = re.compile(
        "|".join(" +" if mark == " " else re.escape(mark) for mark in options.separators if mark)
        or " +"
    )
    texts = (text if options.notrim else text.strip() for text in source.values[rows])
    parts = [marks.split(text)[: options.limit] for text in texts]
    width = max((len(found) - (found[-1] == "") for found in parts), default=0)
    made = names.new_list(
        call.data,
        Span(f"{options.generate or source.name}1-{options.generate or source.name}{width}"),
    )
    lines = [
        f"variable{'s' * (width != 1)} {'born' if options.destring else 'created'} as string: ",
        "  ".join(made),
    ]
    for position, name in enumerate(made):
        column = storage.strings(
            [found[position] if position < len(found) else "" for found in parts]
        )
        session.data = call.data.with_variables(new_variable(call.data, name, rows, column, "str"))
        if options.destring:
            lines += _destring(session, call.data[name], name, options)
    session.r = results({"nvars": width, "k_new": width, "varlist": " ".join(made)})
    return lines


def _store(session: Session, source: Variable, new: Variable) -> None:
    """Put a new variable beside the one that it was made from."""
    order = list(session.data.variables)
    order.insert(order.index(source.name) + 1, new.name)
    session.data = session.data.with_variables(replace(new, label=source.label)).reordered(
        dict.fromkeys(order)
    )
