"""cd, pwd, mkdir, rmdir, erase, copy, dir and type, which work on folders and whole files."""

from fnmatch import fnmatch
from pathlib import Path

from metacli.commands.call import Call
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Shown, Takes, command
from metacli.data.files import encodings
from metacli.errors import Code, Error
from metacli.render.text import Result
from metacli.syntax import readers, script
from metacli.syntax.options import Options, flag

NOT_MADE = Code.FOLDER_NOT_CHANGED


@command("cd", "chdir", body=readers.NamingFile(readers.text), takes=Takes.RAW, page="files")
def cd(call: Call[str]) -> Shown:
    folders = call.session.folders
    try:
        if call.body:
            folders.change_to(call.body)
    except Error as error:
        error.message = f"unable to change to {call.body}"
        raise
    return [Result(folders.current)]


@command("pwd", page="files")
def pwd(call: Call[None]) -> Shown:
    return [Result(call.session.folders.current)]


class PublicOption(Options):
    public = flag("PUBlic")


@command("mkdir", body=readers.filename, options=PublicOption, page="files", writes=True)
def mkdir(call: Call[str], _options: PublicOption) -> None:
    path = call.session.folders.changeable(call.body)
    try:
        path.mkdir()
        call.session.folders.made.add(path.resolve())
    except OSError as failure:
        raise Error(
            f"could not create directory {call.body}: {failure.strerror}", NOT_MADE
        ) from None


@command("rmdir", body=readers.filename, page="files", writes=True)
def rmdir(call: Call[str]) -> None:
    path = call.session.folders.changeable(call.body)
    if path.is_dir() and _is_spared(call, path):
        return
    try:
        path.rmdir()
    except OSError as failure:
        raise Error(
            f"could not remove directory {call.body}: {failure.strerror}", NOT_MADE
        ) from None


@command("erase", "rm", body=readers.filename, page="files", writes=True)
def erase(call: Call[str]) -> None:
    """Remove a file. Under --root, it must be where this name would have written it."""
    session = call.session
    if session.batch_log and session.batch_log.is_at(session.folders.new(call.body)):
        return session.output.note(f"note: {call.body} is not erased: it is the log of this run")
    path = session.folders.changeable(call.body)
    if not path.is_file():
        raise Error(f"file {call.body} not found", Code.FILE_NOT_FOUND)
    if _is_spared(call, path):
        return
    try:
        path.unlink()
    except OSError as failure:
        message = f"file {call.body} could not be erased: {failure.strerror}"
        raise Error(message, Code.FILE_NOT_OPENED) from None


def _is_spared(call: Call[str], path: Path) -> bool:
    """Whether a removal is skipped, with a note.

    What was found by a guess is removed only if this run made it.
    """
    folders = call.session.folders
    if not folders.is_guess(call.body, path) or path.parent.resolve() / path.name in folders.made:
        return False
    reason = f"it is only a guess at {call.body}, and this run did not make it"
    call.session.output.warn(f"note: {path} is not removed: {reason}")
    return True


class CopyOptions(ReplaceOption, PublicOption):
    pass


@command("copy", body=readers.each(readers.text), options=CopyOptions, page="files", writes=True)
def copy(call: Call[list[str]], options: CopyOptions) -> None:
    if len(call.body) != 2:
        raise Error("copy takes two names: from and to", hint="Put a name with blanks in quotes.")
    folders, (origin, name) = call.session.folders, call.body
    source = folders.read(origin)
    if folders.new(name).is_dir():
        name += "/" + Path(origin.partition("?")[0].replace("\\", "/")).name
    folders.target(name, replace=options.replace).write(source.content)


@command("dir", "ls", body=readers.text, page="files")
def dir_(call: Call[str]) -> Shown:
    path = call.session.folders.new(call.body or ".")
    folder, pattern = (path, "*") if path.is_dir() else (path.parent, path.name)
    return [
        f"{'<dir>' if entry.is_dir() else f'{entry.lstat().st_size:,}':>14}  {entry.name}"
        for entry in sorted(folder.iterdir())
        if fnmatch(entry.name, pattern)
    ]


@command("TYpe", body=readers.filename, page="files")
def type_(call: Call[str]) -> Shown:
    return script.split_lines(encodings.decoded(call.session.folders.read(call.body)))
