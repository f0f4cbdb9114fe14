"""webuse, which loads one of the bundled example datasets."""

from metacli.commands.call import Call
from metacli.commands.files import loading
from metacli.commands.files.loading import ClearOption
from metacli.commands.registry import Kind, Shown, command
from metacli.data.files import fixtures
from metacli.syntax import readers

FIXTURE = readers.Suggesting(readers.filename, fixtures.available)


@command("webuse", body=FIXTURE, options=ClearOption, kind=Kind.LOADING, page="use")
def webuse(call: Call[str], options: ClearOption) -> Shown:
    loading.check_discardable(call.session, options)
    call.session.data = loading.fixture(call.session, call.body.removesuffix(".dta"))
    return [f"({call.data.label})"]
