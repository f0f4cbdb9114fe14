"""log, which copies the output to a file."""

from datetime import datetime

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import dates
from metacli.data.files.paths import Target, is_same_file, with_extension
from metacli.errors import Code, Error
from metacli.render.text import Line, Rule, settings
from metacli.session.results import results
from metacli.session.streams import Log
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option

UNNAMED = "<unnamed>"
NAME = readers.optional(readers.name)


class LogOptions(Options):
    append = flag("append", excludes=["replace"])
    replace = flag("replace")
    text = flag("Text", excludes=["smcl"])
    smcl = flag("Smcl")
    name = option("name", readers.name, default=UNNAMED)
    nomsg = flag("nomsg")


@command("log using", body=readers.filename, options=LogOptions, page="log", writes=True)
def using(call: Call[str], options: LogOptions) -> Shown:
    session = call.session
    if options.name in session.output.logs:
        hint = "Put capture log close before it."
        raise Error("log file already open", Code.ALREADY_OPEN, hint=hint)
    is_text = options.text or (not options.smcl and session.settings.log_type == "text")
    name = with_extension(call.body, ".log" if is_text else ".smcl")
    smcl = options.smcl or not (is_text or name.lower().endswith((".log", ".txt")))
    batch = session.batch_log
    if batch and batch.is_at(session.folders.new(name)):
        if options.append:
            batch.restore_earlier()
        session.output.note(f"note: {name} is the log of -b, and holds the whole run as plain text")
        log = Log(Target(name, batch.path, existed=True), None, False, options.name)
    elif session.compared_log and is_same_file(session.folders.new(name), session.compared_log):
        session.output.note(f"note: {name} is the log of --compare, and is left as it is")
        log = Log(Target(name, session.compared_log, existed=True), None, False, options.name)
    else:
        target = session.folders.target(name, replace=options.replace or options.append)
        if not (options.append and target.existed):
            target.write(b"{smcl}\n" * smcl)
        elif session.folders.confinement and target.path.stat().st_nlink > 1:
            # The file's other names may lie outside the folder, so the log gets a copy of its own.
            target.write(target.path.read_bytes())
        log = Log(target, target.path.open("a", encoding="utf-8", buffering=1), smcl, options.name)
        if target.path.is_file():
            session.folders.logs.add(target.path)
    session.output.logs[options.name] = log
    return None if options.nomsg else [Rule("-" * 79), *_described(log, "opened")]


@command("log Close", body=NAME, page="log")
def close(call: Call[str | None]) -> None:
    output = call.session.output
    for log in list(output.logs.values()) if call.body == "_all" else [_open(call)]:
        output.show([*_described(log, "closed"), Rule("-" * 79)])
        call.session.close_log(log.name)


@command("log OFf", body=NAME, page="log")
def off(call: Call[str | None]) -> None:
    _open(call).is_on = False


@command("log on", body=NAME, page="log")
def on(call: Call[str | None]) -> None:
    _open(call).is_on = True


@command("log query", "log", body=NAME, takes=Takes.NOTHING, page="log")
def query(call: Call[str | None]) -> Shown:
    log = call.session.output.logs.get(call.body or UNNAMED)
    if log is None:
        call.session.r = {}
        return ["(closed)"]
    status, kind = "on" if log.is_on else "off", "smcl" if log.smcl else "text"
    call.session.r = results({"filename": str(log.target.path), "status": status, "type": kind})
    return _described(log, "")


def _open(call: Call[str | None]) -> Log:
    log = call.session.output.logs.get(call.body or UNNAMED)
    if log is None:
        raise Error("no log file open", Code.NOT_OPEN)
    return log


def _described(log: Log, event: str) -> list[Line]:
    entries = [
        ("name", log.name),
        ("log", log.target.path),
        ("log type", "smcl" if log.smcl else "text"),
    ]
    if event:
        entries.append((f"{event} on", dates.shown(datetime.now(), "dd_Mon_CCYY,_HH:MM:SS")))
    return list(settings(((label, f" {value}") for label, value in entries), 10))
