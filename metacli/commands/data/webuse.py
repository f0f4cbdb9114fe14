"""webuse."""

from metacli.commands.call import Call
from metacli.commands.data import loading
from metacli.commands.data.loading import ClearOption
from metacli.commands.registry import Shown, command
from metacli.syntax import readers


@command("webuse", body=readers.filename, options=ClearOption, page="use")
def webuse(call: Call[str], options: ClearOption) -> Shown:
    loading.check_discardable(call.session, options)
    call.session.data = loading.fixture(call.session, call.body.removesuffix(".dta"))
    return [f"({call.data.label})"]
