"""Every command that writes is given a write that fails. It must say so, and leave the files as they were."""

import errno
import os
from pathlib import Path

import pytest

from metacli.cli import main
from metacli.commands import registry
from metacli.errors import Error

GRAPH = "scatter year year"
NETWORK = "webuse smoking, clear\nnetwork setup d n, stud(study) trt(trt)\nnetwork meta c, fixed"
WRITES = {
    # The command's name: what must come before it, and a use of it. Each file named old exists.
    "collect export": ("collect: meta summarize", "collect export old.xlsx, replace"),
    "copy": ("", "copy old.txt old.dta, replace"),
    "erase": ("", "erase old.txt"),
    "esttab": ("meta regress year", "esttab using old.txt, append"),
    "etable": ("meta regress year", "etable, export(old.txt, replace)"),
    "export delimited": ("", "export delimited old.txt, replace"),
    "export excel": ("", "export excel old, replace"),
    "file close": ('file open f using old.txt, write append\nfile write f "a"', "file close f"),
    "graph export": (GRAPH, "graph export old.svg, replace"),
    "graph save": (GRAPH, "graph save old, replace"),
    "log using": ("", "log using old.txt, replace"),
    "meta report": ("", "meta report using old.docx, replace"),
    "metatrim": ("", "metatrim _meta_es _meta_se, save(old, replace)"),
    "mkdir": ("", "mkdir new"),
    "netleague": (NETWORK, "netleague, export(old.xlsx, replace)"),
    "network compare": (NETWORK, "network compare, saving(old, replace)"),
    "outsheet": ("", "outsheet using old.txt, replace"),
    "postclose": ("postfile p x using old, replace\npost p (1)", "postclose p"),
    "putdocx save": ('putdocx begin\nputdocx text ("a")', "putdocx save old, replace"),
    "putexcel": ("putexcel set old, replace", "putexcel A1 = 1"),
    "putexcel save": ("putexcel set old, replace open\nputexcel A1 = 1", "putexcel save"),
    "rmdir": ("", "rmdir old"),
    "save": ("", "save old, replace"),
    "statsby": ("", "statsby, by(alloc) saving(old, replace): count"),
    "translate": ("", "translate old.txt old.svg, replace translator(txt2ps)"),
    "webuse copy": ("", "webuse copy extraction.xlsx"),
}
SAVING = ("", f"{GRAPH}, saving(old, replace)")
"""The commands that draw share this option."""
CLOSING = ["file close", "postclose", "putdocx save", "putexcel save"]


def contents():
    return {path.name: path.is_file() and path.read_bytes() for path in Path().iterdir()}


@pytest.fixture(autouse=True)
def old_files(scratch_folder):
    Path("old").mkdir()
    for extension in ("docx", "dta", "gph", "svg", "txt", "xlsx"):
        Path(f"old.{extension}").write_bytes(extension.encode())


def break_writes(monkeypatch, step="replace", failure=None):
    """By default, as Windows does when another program has the file open."""

    def fail(*_arguments, **_options):
        raise failure or PermissionError(errno.EACCES, "Access is denied")

    def unlink(path):
        return fail() if path.stem == "old" else os.unlink(path)

    monkeypatch.setattr(os, step, fail)
    monkeypatch.setattr(Path, "unlink", unlink)
    for name in ("mkdir", "rmdir"):
        monkeypatch.setattr(Path, name, fail)


def test_every_command_that_writes_is_listed():
    assert set(WRITES) == {command.name for command in registry.everything() if command.writes}


@pytest.mark.parametrize(
    ("step", "reason"), [("fsync", errno.ENOSPC), ("replace", errno.EACCES)], ids=["full", "locked"]
)
@pytest.mark.parametrize(("setup", "command"), [*WRITES.values(), SAVING], ids=[*WRITES, "saving"])
def test_a_failed_write_is_reported_and_changes_nothing(
    bcg, monkeypatch, setup, command, step, reason
):
    bcg(setup)
    before = contents()
    with monkeypatch.context() as patch, pytest.raises(Error) as caught:
        break_writes(patch, step, OSError(reason, "the disk said no"))
        bcg(command)
    assert "the disk said no" in str(caught.value) and caught.value.rc in (603, 693)
    assert not any(word in bcg.results.getvalue() for word in ("saved", "exported"))
    assert contents() == before
    bcg(command)
    bcg.session.close()
    assert contents() != before


@pytest.mark.parametrize("name", CLOSING)
def test_capture_cannot_hide_the_loss_of_what_earlier_commands_wrote(monkeypatch, capsys, name):
    setup, command = WRITES[name]
    with monkeypatch.context() as patch:
        break_writes(patch)
        assert main([setup, "capture confirm file other", f"capture {command}"]) == 1
    out, err = capsys.readouterr()
    assert "close it there" in err and "saved" not in out


def test_putexcel_has_written_the_file_when_it_says_so(stata):
    assert "saved" in stata("putexcel set new\nputexcel A1 = 1") and Path("new.xlsx").is_file()
    assert "saved" not in stata("putexcel set held, open\nputexcel A1 = 1")
    assert "saved" in stata("putexcel save") and Path("held.xlsx").is_file()
