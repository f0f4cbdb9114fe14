"""program, which defines, lists and drops the user's own commands."""

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.errors import Code, Error
from metacli.session.programs import Program
from metacli.syntax import readers
from metacli.syntax.options import Options, flag

NAMES = readers.each(readers.name)


class ProgramOptions(Options):
    rclass = flag("Rclass", excludes=["nclass"])
    nclass = flag("Nclass")
    sortpreserve = flag("SORTpreserve")


@command(
    "PRogram DEfine",
    "PRogram",
    body=readers.name,
    options=ProgramOptions,
    takes=Takes.BLOCK,
    page="program",
)
def define(call: Call[str], options: ProgramOptions) -> None:
    programs, name = call.session.programs, call.body
    if call.block is None:
        raise Error("program must start its line, with its commands and end on the next lines")
    if name in programs:
        hint = f"Put this before it: capture program drop {name}"
        raise Error(f"program {name} already defined", Code.ALREADY_DEFINED, hint=hint)
    programs[name] = Program(call.block, options.rclass, options.sortpreserve)


@command("PRogram drop", body=NAMES, page="program")
def drop(call: Call[list[str]]) -> None:
    if not call.body:
        raise Error("name the programs to drop, or _all", Code.REQUIRED)
    for name in _chosen(call):
        del call.session.programs[name]


@command("PRogram DIr", page="program")
def directory(call: Call[None]) -> Shown:
    return [f"  {name}" for name in call.session.programs]


@command("PRogram List", body=NAMES, page="program")
def list_(call: Call[list[str]]) -> Shown:
    from metacli.render.listing import program_lines

    programs = call.session.programs
    return [line for name in _chosen(call) for line in program_lines(name, programs[name].body)]


def _chosen(call: Call[list[str]]) -> list[str]:
    if call.body in ([], ["_all"], ["_allado"]):
        return list(call.session.programs)
    for name in call.body:
        if name not in call.session.programs:
            raise Error(f"program {name} not found", Code.NOT_FOUND)
    return list(dict.fromkeys(call.body))
