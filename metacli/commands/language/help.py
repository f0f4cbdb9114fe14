"""help and search, which find pages of the manual by the name of a command or by their words."""

import textwrap
from collections.abc import Iterator

from metacli.commands import foreign, registry
from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data.expressions import functions
from metacli.errors import Code, Error, did_you_mean
from metacli.manual import pages, ranking
from metacli.manual.pages import CONTENTS
from metacli.render.text import TABLE_WIDTH, Faint, Line, Page, Result
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.wording import listed

LISTED_BY_HELP, LISTED_BY_SEARCH = 4, 10
WEAKEST_LISTED = 0.2
"""A page is not listed if it has less than this share of the best page's score."""
LIST_OF_PAGES = "Type help for the list of pages."


def _topics() -> list[str]:
    return [*pages.names(), *(each.name.split()[0] for each in registry.everything())]


@command("Help", body=readers.Suggesting(readers.text, _topics), takes=Takes.RAW, page=CONTENTS)
def help_(call: Call[str]) -> Shown:
    topic = call.body
    if name := _page_named(topic):
        return [Page(pages.text_of(name))]
    findings = ranking.search(topic)
    if not findings.has_typed_word:
        known = [*(page.replace("_", " ") for page in pages.names()), *_topics()]
        guess = did_you_mean(topic, [*known, *findings.respelt.values()])
        hint = foreign.advice(topic) or LIST_OF_PAGES
        raise Error(f"help for {topic} not found{guess}", Code.NOT_FOUND, hint=hint)
    return [
        Page(pages.text_of(findings.matches[0].page)),
        f'These pages best match "{topic}". The first is the one shown above.',
        "",
        *_listing(topic, findings, LISTED_BY_HELP),
    ]


@command("search", "findit", body=readers.verbatim, takes=Takes.RAW, page=CONTENTS)
def search(call: Call[Span]) -> Shown:
    """It never fails, because scripts use it to look for packages."""
    typed, options = shape.at_comma(call.body)
    query = typed.text.replace('"', "").strip()
    if options:
        call.session.output.note(f"note: only metacli's manual is searched; {options} is not used")
    if not query:
        return ["Type search and a few words, as in: search hazard ratio"]
    name = _page_named(query)
    findings = ranking.search(query)
    if not findings.matches and name:
        findings = ranking.search(name)
    if not findings.matches:
        return [*_caveats(query, findings), f'No page matches "{query}". {LIST_OF_PAGES}']
    return list(_listing(query, findings, LISTED_BY_SEARCH))


def _page_named(topic: str) -> str | None:
    """The page of this name, or of the command that these words spell or abbreviate."""
    words = topic.lower().replace("_", " ").split()
    name = "_".join(words)
    if name in ("", "meta"):
        return CONTENTS
    if name in pages.names():
        return name
    if topic.endswith("()") and topic.lower()[:-2] in _function_names():
        return "functions"
    first, second = [*words, ""][:2]
    commands = registry.everything()
    spelt = [c for c in commands if c.words_matched(first, second) >= min(len(words), 2)]
    family = [c for c in commands if not second and c.name.split()[0] == first]
    if spelt:
        return spelt[0].page
    return family[0].page if len({each.page for each in family}) == 1 else None


def _function_names() -> set[str]:
    return {name.lower() for each in functions.everything() for name in each.names}


def _listing(query: str, findings: ranking.Findings, most: int) -> Iterator[Line]:
    for match in findings.matches[:most]:
        if match.score >= WEAKEST_LISTED * findings.matches[0].score:
            section = f'  under "{match.passage.section}"' if match.passage.section else ""
            yield Result(f"help {match.page.replace('_', ' ')}"), Faint(section)
            text = match.passage.text.replace("`", "").replace("**", "")
            lines = textwrap.wrap(text, TABLE_WIDTH - 4, max_lines=3, placeholder=" ...")
            yield from (f"    {line}" for line in lines)
    yield from _caveats(query, findings)


def _caveats(query: str, findings: ranking.Findings) -> Iterator[str]:
    for typed, near in findings.respelt.items():
        yield f'No page has "{typed}", so "{near}" was looked for.'
    if findings.unknown and findings.matches:
        yield "No page has " + listed((f'"{word}"' for word in findings.unknown), "or") + "."
    if advice := foreign.advice(query):
        yield f"There is no command {query}. {advice}"
