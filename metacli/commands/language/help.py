"""help, which shows a page of the manual."""

from metacli import resources
from metacli.commands import registry
from metacli.commands.call import Call
from metacli.commands.registry import Shown, command
from metacli.errors import Code, Error, did_you_mean
from metacli.render.text import Page
from metacli.syntax import readers

CONTENTS = "contents"


def _topics() -> list[str]:
    return [*pages(), *(each.name.split()[0] for each in registry.everything())]


@command("Help", body=readers.Suggesting(readers.text, _topics), page=CONTENTS)
def help_(call: Call[str]) -> Shown:
    path = resources.folder("help") / f"{page_for(call.body)}.md"
    return [Page(path.read_text(encoding="utf-8"))]


def pages() -> list[str]:
    return sorted(path.stem for path in resources.folder("help").glob("*.md"))


def page_for(topic: str) -> str:
    words = topic.lower().replace("_", " ").split()
    name = "_".join(words) or CONTENTS
    if name in pages():
        return name
    if topic.endswith("()"):
        return "functions"
    first, second = [*words, "", ""][:2]
    commands = registry.everything()
    matches = [c for c in commands if c.words_matched(first, second)]
    family = [c for c in commands if not second and c.name.split()[0] == first]
    if matches or family:
        return max(matches or family, key=lambda c: c.words_matched(first, second)).page
    known = [*(page.replace("_", " ") for page in pages()), *(c.name for c in commands)]
    message = f"help for {topic} not found{did_you_mean(topic, known)}"
    raise Error(message, Code.NOT_FOUND, hint="Type help for the list of pages.")
