"""frame, which keeps several datasets in memory."""

from dataclasses import replace

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.files.postfile import dataset_of, posted_row
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import names, stacking, storage
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, required
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

NAMES = readers.each(readers.name)


@command(
    "FRAMEs",
    body=shape.head,
    takes=Takes.RAW | Takes.BLOCK,
    kind=Kind.WRAPPER,
    page="frame",
    wraps=arguments.after_colon,
)
def prefix(call: Call[tuple[Span, Span]]) -> Shown:
    session, (name, rest) = call.session, call.body
    if not name:
        return [f"  (current frame is {session.frame})"]
    if call.block is None and not rest.text.startswith(":"):
        raise Error(
            f"frame {name}: unknown subcommand",
            hint="To run a command in a frame, put a colon after its name.",
        )
    before = session.frame
    _change(session, name.text)
    try:
        session.interpreter.run_command(rest.between(rest.start + bool(rest)), call.block)
    finally:
        if before in session.frames:
            _change(session, before)
    return None


@command("FRAMEs create", "mkf", body=shape.head, page="frame")
def create(call: Call[tuple[Span, Span]]) -> None:
    session, name = call.session, readers.name(call.body[0])
    session.check_frame(name, exists=False)
    session.frames[name] = dataset_of(
        names.typed_list(Dataset(), call.body[1], session.settings.numeric_type), []
    )


@command("FRAMEs change", "cwf", body=readers.name, kind=Kind.LOADING, page="frame")
def change(call: Call[str]) -> None:
    _change(call.session, call.body)


class CopyOptions(Options):
    replace = flag("replace")


@command("FRAMEs copy", body=NAMES, options=CopyOptions, page="frame")
def copy(call: Call[list[str]], options: CopyOptions) -> None:
    old, new = _two(call)
    if not options.replace:
        call.session.check_frame(new, exists=False)
    call.session.put_frame(new, call.session.frame_data(old))


@command("FRAMEs rename", body=NAMES, page="frame")
def rename(call: Call[list[str]]) -> None:
    session, (old, new) = call.session, _two(call)
    session.check_frame(old)
    session.check_frame(new, exists=False)
    if old == session.frame:
        session.frame = new
    else:
        session.frames[new] = session.frames.pop(old)


@command("FRAMEs drop", body=NAMES, page="frame")
def drop(call: Call[list[str]]) -> None:
    for name in call.body:
        call.session.check_frame(name)
        if name == call.session.frame:
            raise Error("may not drop the current frame", Code.NOT_DECLARED)
    call.session.frames = {k: data for k, data in call.session.frames.items() if k not in call.body}


@command("FRAMEs post", body=shape.head, page="frame")
def post(call: Call[tuple[Span, Span]]) -> None:
    session, (name, typed) = call.session, call.body
    data = session.frame_data(name.text)
    kinds = {each: variable.storage for each, variable in data.variables.items()}
    row = posted_row(session, typed, kinds)
    widened = {each: "str" if storage.is_string(kind) else kind for each, kind in kinds.items()}
    session.put_frame(name.text, stacking.appended(data, dataset_of(widened, [row])))


class PutOptions(Options):
    into = required("into", readers.name)


@command("FRAMEs put", body=varlist, takes=Takes.IF_IN, options=PutOptions, page="frame")
def put(call: Call[Varlist], options: PutOptions) -> None:
    call.session.check_frame(options.into, exists=False)
    chosen = (variable.name for variable in names.expand_or_all(call.data, call.body))
    call.session.frames[options.into] = replace(
        call.data.only(chosen).take(call.rows()), filename=""
    )


@command("FRAMEs dir", "pwf", page="frame")
def directory(call: Call[None]) -> Shown:
    session = call.session
    frames = dict(sorted({**session.frames, session.frame: session.data}.items()))
    session.r = results({"frames": " ".join(frames), "currentframe": session.frame})
    return [
        f"  {name:<12} {data.count:,} x {len(data.variables)}{' (current)' * (name == session.frame)}"
        for name, data in frames.items()
    ]


@command("FRAMEs reset", kind=Kind.LOADING, page="frame")
def reset(call: Call[None]) -> None:
    call.session.frame, call.session.frames, call.session.data = "default", {}, Dataset()


def _change(session: Session, name: str) -> None:
    if name != session.frame:
        session.check_frame(name)
        session.frames[session.frame] = session.data
        session.frame, session.data = name, session.frames.pop(name)


def _two(call: Call[list[str]]) -> list[str]:
    if len(call.body) != 2:
        raise Error("give the old name and the new one")
    return call.body
