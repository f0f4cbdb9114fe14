"""set."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.registry import Shown, command
from metacli.data.dataset import check_size
from metacli.errors import Error
from metacli.syntax import readers
from metacli.syntax.options import Options, flag


class Permanently(Options):
    """No setting outlives a run, so that a script gives the same results on every machine."""

    permanently = flag("PERManently")


@command("SEt OBs", body=readers.integer(least=0), page="set")
def set_obs(call: Call[int]) -> Shown:
    data, count = call.data, call.body
    check_size(count, len(data.variables))
    if count < data.count:
        raise Error(f"observation number out of range: the data already have {data.count:,}")
    rows = np.arange(count)
    call.session.data = replace(data.take(np.where(rows < data.count, rows, -1)), count=count)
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
