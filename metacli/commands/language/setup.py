"""Commands that only set up Stata itself. They are accepted, so that scripts run unchanged."""

import time

from metacli import __version__
from metacli.commands import arguments, registry
from metacli.commands.call import Call
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.errors import Code, Error
from metacli.session.system import STATA_VERSION
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling

SETTINGS = """MOre scheme MAXVar MATSize MEMory max_memory min_memory segmentsize niceness
    processors RMsg TRace TRACEDepth Pagesize scrollbufsize autotabgraphs printcolor update_query
    checksum timeout1 timeout2 httpproxy matastrict matafavor sortseed excelxlsxlargefile
    rng dots"""
COMMANDS = """ssc net ado adopath sysdir update adoupdate discard cls more pause beep
    window timer BRowse EDit grstyle colorpalette _dots"""


@command(
    *(f"SEt {name}" for name in SETTINGS.split()),
    *COMMANDS.split(),
    "GRaph Query",
    body=readers.verbatim,
    takes=Takes.RAW,
    page="setup",
)
def accepted(_call: Call[Span]) -> None:
    """There is nothing for these to act on."""


@command(
    "VERSion",
    body=readers.verbatim,
    takes=Takes.RAW | Takes.BLOCK,
    kind=Kind.WRAPPER,
    page="setup",
    wraps=arguments.after_colon,
)
def version(call: Call[Span]) -> Shown:
    if not call.body:
        return [f"version {STATA_VERSION}.0"]
    number, rest = shape.at_colon(call.body) if ":" in call.body.text else (call.body, Span(""))
    readers.real(least=1)(shape.at_comma(number)[0])
    call.session.interpreter.run_command(rest, call.block)
    return None


class WhichOptions(Options):
    all = flag("all")


@command("which", body=readers.verbatim, options=WhichOptions, page="setup")
def which(call: Call[Span], _options: WhichOptions) -> Shown:
    """No command has two definitions, so `all` changes nothing."""
    name = shape.head(call.body)[0].text
    spellings = (declared for each in registry.everything() for declared in each.spellings)
    if not any(spelling(declared.split()[0]).accepts(name) for declared in spellings):
        raise Error(f"command {name} not found", Code.NOT_FOUND)
    return [f"built-in command: {name}"]


@command("about", page="setup")
def about(_call: Call[None]) -> Shown:
    return [f"metacli {__version__}, which follows the syntax of Stata {STATA_VERSION}"]


@command("sleep", body=readers.integer(least=0, most=10**9), page="setup")
def sleep(call: Call[int]) -> None:
    time.sleep(call.body / 1000)
