"""cd, pwd, mkdir, rmdir, erase, copy, dir and type."""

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


@command("cd", "chdir", body=readers.text, takes=Takes.RAW, page="files")
def cd(call: Call[str]) -> Shown:
    folders = call.session.folders
    try:
        folders.current = folders.folder(call.body).resolve() if call.body else folders.current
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
    try:
        call.session.folders.new(call.body).mkdir()
    except OSError as failure:
        raise Error(
            f"could not create directory {call.body}: {failure.strerror}", NOT_MADE
        ) from None


@command("rmdir", body=readers.filename, page="files", writes=True)
def rmdir(call: Call[str]) -> None:
    try:
        call.session.folders.new(call.body).rmdir()
    except OSError as failure:
        raise Error(
            f"could not remove directory {call.body}: {failure.strerror}", NOT_MADE
        ) from None


@command("erase", "rm", body=readers.filename, page="files", writes=True)
def erase(call: Call[str]) -> None:
    """Under --root, the file must be where this name would have written it."""
    path = call.session.folders.new(call.body)
    if not path.is_file():
        raise Error(f"file {call.body} not found", Code.FILE_NOT_FOUND)
    path.unlink()


class CopyOptions(ReplaceOption, PublicOption):
    pass


@command("copy", body=readers.each(readers.text), options=CopyOptions, page="files", writes=True)
def copy(call: Call[list[str]], options: CopyOptions) -> None:
    if len(call.body) != 2:
        raise Error("copy takes two names: from and to", hint="Put a name with blanks in quotes.")
    folders, (origin, name) = call.session.folders, call.body
    source = folders.read(origin)
    if folders.new(name).is_dir():
        name += "/" + Path(origin.replace("\\", "/")).name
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
