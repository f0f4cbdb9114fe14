"""return and ereturn."""

from metacli.commands.call import Call
from metacli.commands.registry import Shown, command
from metacli.render import listing
from metacli.syntax.options import Options, flag


class ListOptions(Options):
    all = flag("all")


@command("RETurn LIst", options=ListOptions, page="return")
def return_list(call: Call[None], _options: ListOptions) -> Shown:
    """No result is hidden, so `all` changes nothing."""
    return listing.stored_results("r", call.session.r)


@command("ERETurn LIst", options=ListOptions, page="return")
def ereturn_list(call: Call[None], _options: ListOptions) -> Shown:
    estimates = call.session.estimates
    return listing.stored_results("e", estimates.e, ["sample"]) if estimates else None


@command("RETurn clear", page="return")
def return_clear(call: Call[None]) -> None:
    call.session.r = {}


@command("ERETurn clear", page="return")
def ereturn_clear(call: Call[None]) -> None:
    call.session.estimates = None
