"""webuse, which loads one of the bundled example datasets, or copies an example file."""

from metacli.commands.call import Call
from metacli.commands.files import loading
from metacli.commands.files.loading import ClearOption
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Kind, Shown, command
from metacli.data.files import fixtures
from metacli.syntax import readers

FIXTURE = readers.Suggesting(readers.filename, fixtures.available)
FILE = readers.Suggesting(readers.filename, fixtures.files)


@command("webuse", body=FIXTURE, options=ClearOption, kind=Kind.LOADING, page="use")
def webuse(call: Call[str], options: ClearOption) -> Shown:
    loading.check_discardable(call.session, options)
    call.session.data = loading.fixture(call.session, call.body.removesuffix(".dta"))
    return [f"({call.data.label})"]


@command("webuse copy", body=FILE, options=ReplaceOption, page="use", writes=True)
def webuse_copy(call: Call[str], options: ReplaceOption) -> Shown:
    content = fixtures.content(call.body)
    call.session.folders.target(call.body, replace=options.replace).write(content)
    return [f"file {call.body} saved"]
