"""The command line: one-liners, do-files, standard input and the way into the prompt."""

import argparse
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from metacli import __version__

if TYPE_CHECKING:
    from metacli.compare.stata_log import Logged
    from metacli.data.files.confinement import Confinement
    from metacli.interpreter.executor import Executor
    from metacli.render.consoles import Console
    from metacli.session.streams import BatchLog

DATA_EXTENSIONS = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".dta",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".xlsb",
    ".ods",
)
USAGE = """\
metacli [flags] [DATA] [COMMAND ...]
       metacli [flags] SCRIPT.do [ARGUMENT ...]
       metacli -b do SCRIPT.do [ARGUMENT ...]"""
EXAMPLES = """\
examples:
  metacli trials.xlsx          shows what the file holds, and what to type next
  metacli "webuse bcgset" "meta regress latitude_c"
  metacli trials.csv "meta set es se" "meta regress dose i.design, se(khartung)"
  metacli - "meta set es se" "meta summarize" < trials.csv
  metacli analysis.do
  metacli --root . --confine . --keep-going downloaded.do
  metacli --compare stata.log analysis.do
  metacli help                 the manual's contents; also: metacli "help meta regress"
  metacli search hazard ratio  the pages of the manual that have these words

Double quotes work in every shell, but a POSIX shell expands $ and backticks inside them.
With no arguments, metacli prompts on a terminal, and otherwise reads a script from standard input.
The exit status is 0, or 1 if a command failed, or 2 for wrong usage."""
QUOTING_HINT = """\
metacli: an argument starts with a single quote, which cmd.exe does not treat as quoting.
Put each command in double quotes: metacli "webuse bcgset" "meta summarize\""""


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    flags = _parse(arguments)
    # Importing makes many objects and no garbage, and the usual threshold spends a tenth of its time looking.
    gc.set_threshold(200_000, 20, 100)
    # numpy's idle threads would spin for the first tenth of a second, and slow the imports by a fifth.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
    try:
        status = _run(flags)
        sys.stdout.flush()
        gc.freeze()
        return status
    except KeyboardInterrupt:
        print("--Break--\nr(1);", file=sys.stderr)
    except OSError as failure:
        # Windows reports a closed pipe as an invalid argument.
        if failure.errno not in (errno.EPIPE, errno.EINVAL) or failure.filename:
            with suppress(OSError):
                print(f"metacli: cannot write the output: {failure}", file=sys.stderr)
        # Otherwise Python would try, and fail, to flush the output again as it exits.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="metacli",
        usage=USAGE,
        description="Meta-analysis and meta-regression in Stata's syntax.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("words", nargs="*", help=argparse.SUPPRESS)
    add("--json", action="store_true", help="print one JSON object per command instead of tables")
    add("-i", dest="interactive", action="store_true", help="enter the prompt afterwards")
    add("-b", dest="batch", action="store_true", help="write a do-file's output to SCRIPT.log")
    add("-k", "--keep-going", action="store_true", help="go on after a failed command")
    add("--root", metavar="DIR", help="look under DIR for the paths of another computer")
    add("--confine", metavar="DIR", help="change files only under DIR, and download nothing")
    add("--compare", metavar="LOG", help="say where the results differ from those of Stata's log")
    add("--decimal", choices=["point", "comma"], help="the decimal mark of DATA, if it is in doubt")
    add("--version", action="version", version=f"metacli {__version__}")
    flags = parser.parse_intermixed_args(arguments)
    # Under an ASCII locale, Python leaves the other bytes of an argument undecoded.
    words = [word.encode(errors="surrogateescape").decode(errors="replace") for word in flags.words]
    flags.script = flags.data = None
    flags.has_stray_quotes = any(word.startswith("'") for word in words)
    if words[:1] == ["do"] and len(words) > 1:
        flags.script, *words = flags.words[1:]
    elif words and _is_file(words[0], (".do",)):
        flags.script, *words = flags.words
    elif words and (words[0] == "-" or _is_file(words[0], DATA_EXTENSIONS) or _is_device(words[0])):
        flags.data, words = flags.words[0], words[1:]
    elif words[:1] in (["help"], ["search"]):
        words = [" ".join(words)]
    flags.words = [f'do "{w}"' if not flags.script and _is_file(w, (".do",)) else w for w in words]
    if flags.batch and (not flags.script or flags.interactive):
        parser.error("-b takes a do-file, and cannot be combined with -i")
    if flags.batch and flags.script.lower().endswith(".log"):
        parser.error(f"-b would write its log over {flags.script}")
    for flag, folder in (("--root", flags.root), ("--confine", flags.confine)):
        if folder is not None and not os.path.isdir(folder):
            parser.error(f"{flag}: {folder} is not a folder")
    if flags.compare is not None and not os.path.isfile(flags.compare):
        parser.error(f"--compare: {flags.compare} is not a file")
    if flags.compare and flags.batch and _is_same(flags.compare, _batch_path(flags.script)):
        parser.error(f"-b would write its log over {flags.compare}; rename that, or leave out -b")
    if flags.decimal and not flags.data:
        parser.error("--decimal applies to a data file given as the first argument")
    if flags.data == "-" and not words and not flags.interactive:
        parser.error("with data on standard input, give the commands as arguments")
    return flags


def _is_file(word: str, extensions: Sequence[str]) -> bool:
    """`use trials.csv` is a command, but `my trials.csv` is a file if it exists."""
    return word.lower().endswith(tuple(extensions)) and (" " not in word or os.path.isfile(word))


def _is_device(word: str) -> bool:
    """A path of any other name, such as the shell's <(...) gives."""
    return " " not in word and os.sep in word and os.path.exists(word) and not os.path.isdir(word)


def _is_same(name: str, path: Path) -> bool:
    return path.exists() and path.samefile(name)


def _run(flags: argparse.Namespace) -> int:
    from metacli.errors import Error
    from metacli.interpreter.executor import Executor
    from metacli.render import consoles
    from metacli.session.output import Output

    with ExitStack() as stack:
        out, err, log = sys.stdout, sys.stderr, None
        confinement = None if flags.confine is None else _confinement(flags.confine)
        try:
            compared = _read_log(flags.compare) if flags.compare else None
        except (Error, OSError) as error:
            print(f"metacli: --compare cannot read its log. {error}", file=sys.stderr)
            return 1
        if flags.batch:
            try:
                log = _batch_log(flags.script, confinement)
            except Error as error:
                print(f"metacli: -b cannot write its log. {error}", file=sys.stderr)
                return 1
            out = err = stack.enter_context(log.stream)
        results = consoles.Silent() if flags.json else _console(out)
        records = _console(out, plain=True) if flags.json else None
        executor = Executor(
            Output(results, _console(err)), records=records, keep_going=flags.keep_going
        )
        folders = executor.session.folders
        folders.root, folders.confinement = flags.root and Path(flags.root).resolve(), confinement
        if log:
            executor.session.batch_log = log
            folders.logs.add(log.path)
        if flags.compare:
            executor.transcript = []
            executor.session.compared_log = Path(flags.compare).absolute()
            folders.logs.add(executor.session.compared_log)
        succeeded = executor.guarded(lambda: _work(executor, flags))
        if not succeeded and flags.has_stray_quotes:
            print(QUOTING_HINT, file=sys.stderr)
        if flags.interactive or (_has_no_commands(flags) and sys.stdin.isatty()):
            from metacli.repl import interact

            interact(executor, with_overview=succeeded and _is_first_look(flags))
        succeeded &= executor.finish()
        if log and not succeeded:
            print(f"metacli: a command failed; see {log.path.name}", file=sys.stderr)
        if compared is not None:
            out.flush()
            succeeded &= _reproduces(executor, compared)
        return 0 if succeeded else 1


def _read_log(name: str) -> "list[Logged]":
    from metacli.compare.stata_log import read_log
    from metacli.data.files import encodings
    from metacli.data.files.paths import Source

    return read_log(encodings.decoded(Source(name, Path(name).read_bytes())), name)


def _reproduces(executor: "Executor", log: "list[Logged]") -> bool:
    from metacli.compare.verdict import compare
    from metacli.render.consoles import harmless

    verdict = compare(log, executor.transcript or [])
    print(harmless("\n".join(verdict.lines())), file=sys.stderr)
    return verdict.is_reproduced


def _console(stream: TextIO, *, plain: bool = False) -> "Console":
    from metacli.render import consoles
    from metacli.session.streams import Pipe

    return consoles.Terminal(stream) if stream.isatty() and not plain else Pipe(stream)


def _confinement(folder: str) -> "Confinement":
    """`python -m` would import from the working folder, where the script may need to write."""
    from metacli.data.files.confinement import Confinement

    if not sys.flags.safe_path and sys.path[0] in ("", os.getcwd()):
        del sys.path[0]
    return Confinement(Path(folder))


def _batch_path(script: str) -> Path:
    return Path(Path(script.replace("\\", "/")).name).with_suffix(".log").absolute()


def _batch_log(script: str, confinement: "Confinement | None") -> "BatchLog":
    from metacli.session.streams import BatchLog

    path = _batch_path(script)
    if confinement:
        confinement.check(path.name, path)
        if path.is_file() and path.stat().st_nlink > 1:
            path.unlink()  # Its other names may lie outside the folder.
    return BatchLog(path)


def _work(executor: "Executor", flags: argparse.Namespace) -> None:
    from metacli.data.files import encodings
    from metacli.data.files.paths import Source
    from metacli.syntax.script import split_lines
    from metacli.syntax.span import Span, quoted

    if flags.script:
        words = (quoted(word) if not word or " " in word else word for word in flags.words)
        return executor.run_file(flags.script, Span(" ".join(words)), echo=True)
    if flags.data:
        source = None
        if flags.data == "-":
            source = Source("standard input", sys.stdin.buffer.read())
        elif _is_device(flags.data):
            source = Source(flags.data, Path(flags.data).read_bytes())
        executor.load(source or flags.data, f"decimal({flags.decimal})" if flags.decimal else "")
    if flags.words:
        executor.run_lines(line for word in flags.words for line in split_lines(word))
    elif not sys.stdin.isatty():
        script = encodings.decoded(Source("standard input", sys.stdin.buffer.read()))
        executor.run_lines(split_lines(script) if script else [], "standard input", echo=True)


def _has_no_commands(flags: argparse.Namespace) -> bool:
    return not flags.words and not flags.script


def _is_first_look(flags: argparse.Namespace) -> bool:
    """Whether a person has named a data file and nothing else."""
    is_seen = sys.stdin.isatty() and sys.stdout.isatty() and not flags.json
    return bool(flags.data) and _has_no_commands(flags) and is_seen
