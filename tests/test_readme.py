import re
from pathlib import Path

from tests.harness import assert_shows

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_output_shown_is_real(bcg):
    assert_shows(bcg("meta regress latitude_c"), re.search(r"```\n(Random.*?)```", README, re.S)[1])


def test_the_commands_draw_the_pictures(stata):
    stata(re.search(r"```stata\n(.*?)```", README, re.S)[1])
    assert {path.name for path in Path().glob("*.png")} == {"forest.png", "bubble.png"}


def test_the_links_lead_somewhere():
    links = re.findall(r'(?:\]\(|src=")([\w/.]+)[)"]', README)
    assert len(links) > 10 and [link for link in links if not (ROOT / link).is_file()] == []
