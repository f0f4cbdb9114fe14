import re
import shlex
from pathlib import Path

from tests.harness import assert_shows

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_commands_draw_the_pictures(stata):
    stata(re.search(r"```stata\n(.*?)```", README, re.S)[1])
    assert {path.name for path in Path().glob("*.png")} == {"forest.png", "bubble.png"}


def test_one_liners_have_the_quotes_that_every_shell_knows():
    """cmd.exe hands single quotes on to the program."""
    assert re.findall(r"(?:metacli|pip install)[^`\n]* '.*", README) == []


def test_the_example_is_the_same_on_windows_and_gives_the_output_shown(stata):
    posix, windows = re.findall(r"\.venv.(?:bin|Scripts).metacli (.*)", README)
    assert posix == windows
    shown = re.search(r"```\n(Random.*?)```", README, re.S)[1]
    assert_shows(stata("\n".join(shlex.split(posix))), shown)


def test_the_links_lead_somewhere():
    links = re.findall(r'(?:\]\(|src=")([\w/.]+)[)"]', README)
    assert len(links) > 10 and [link for link in links if not (ROOT / link).is_file()] == []
