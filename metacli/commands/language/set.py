"""set, which changes the settings of the session."""

from functools import partial

from metacli.commands.call import Call
from metacli.commands.registry import Shown, command
from metacli.data.formats import Format, numeric_format
from metacli.data.twister import Twister
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.options import Options, flag

SWITCH = readers.one_of("setting", "on", "off")


class Permanently(Options):
    """No setting outlives a run, so that a script gives the same results on every machine."""

    permanently = flag("PERManently")


@command("SEt OBs", body=readers.integer(least=0), page="set")
def set_obs(call: Call[int]) -> Shown:
    data, count = call.data, call.body
    if count < data.count:
        raise Error(f"observation number out of range: the data already have {data.count:,}")
    call.session.data = data.padded(count)
    return [f"Number of observations (_N) was {data.count:,}, now {count:,}."]


@command("SEt Level", body=readers.confidence_level, options=Permanently, page="set")
def set_level(call: Call[float], _options: Permanently) -> None:
    call.session.settings.level = call.body


@command("SEt LInesize", body=readers.integer(least=40, most=255), options=Permanently, page="set")
def set_linesize(call: Call[int], _options: Permanently) -> None:
    call.session.settings.line_size = call.body


@command(
    "SEt TYpe", body=readers.one_of("type", "float", "double"), options=Permanently, page="set"
)
def set_type(call: Call[str], _options: Permanently) -> None:
    call.session.settings.numeric_type = call.body


@command("SEt SEed", body=readers.integer(least=0, most=2**31 - 1), page="set")
def set_seed(call: Call[int]) -> None:
    call.session.random = Twister(call.body)


@command("SEt VARABBREV", body=SWITCH, options=Permanently, page="set")
def set_varabbrev(call: Call[str], _options: Permanently) -> None:
    call.session.settings.abbreviations = call.body == "on"
    call.session.data = call.data


@command("SEt Graphics", body=SWITCH, options=Permanently, page="set")
def set_graphics(call: Call[str], _options: Permanently) -> None:
    call.session.settings.graphics = call.body == "on"


@command(
    "SEt LOgtype", body=readers.one_of("type", "Text", "Smcl"), options=Permanently, page="set"
)
def set_logtype(call: Call[str], _options: Permanently) -> None:
    call.session.settings.log_type = call.body


@command(
    "SEt metan_version", body=readers.one_of("version", "3", "4"), options=Permanently, page="set"
)
def set_metan_version(call: Call[str], _options: Permanently) -> None:
    call.session.settings.metan_version = int(call.body)


def _set_format(name: str, call: Call[Format | None], _options: Permanently) -> None:
    chosen = call.session.settings.table_formats
    chosen.pop(name, None)
    if call.body:
        chosen[name] = call.body


for _name in ("cformat", "pformat", "sformat"):
    command(f"SEt {_name}", body=readers.optional(numeric_format), options=Permanently, page="set")(
        partial(_set_format, _name)
    )


@command(
    "SEt showbaselevels",
    body=readers.one_of("setting", "on", "off", "all"),
    options=Permanently,
    page="set",
)
def set_showbaselevels(call: Call[str], _options: Permanently) -> None:
    call.session.settings.base_levels = call.body


@command("SEt fvlabel", body=SWITCH, options=Permanently, page="set")
def set_fvlabel(call: Call[str], _options: Permanently) -> None:
    call.session.settings.value_labels = call.body == "on"
