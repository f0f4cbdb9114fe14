"""What must hold for every declared command."""

import inspect
import pkgutil
import re
from importlib import import_module
from itertools import combinations

import pytest

from metacli import commands, resources
from metacli.commands import registry
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.index import MODULES
from metacli.data.expressions import functions
from metacli.syntax.options import NestedReader, Options
from metacli.syntax.spelling import spelling

COMMANDS = registry.everything()
PAGES = {
    path.stem: path.read_text(encoding="utf-8") for path in resources.folder("help").glob("*.md")
}


def option_names(options):
    for option in options.declared().values() if options else ():
        yield option.name
        if isinstance(option.read, NestedReader):
            yield from option_names(option.read.suboptions)


def words_of(page):
    return set(re.findall(r"[\w!]+", PAGES[page].lower()))


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_the_help_covers_the_command_and_its_options(command):
    words = words_of(command.page)
    for shared in re.findall(r"`help (\w+ options)`", PAGES[command.page]):
        words |= words_of(shared.replace(" ", "_"))
    assert {
        *" ".join(command.spellings).lower().split(),
        *option_names(command.options),
        *option_names(command.segment_options),
    } <= words


def test_the_shared_pages_cover_their_subjects():
    assert set(option_names(TableOptions)) <= words_of("table_options")
    assert {name.lower() for f in functions.everything() for name in f.names} <= words_of(
        "functions"
    )
    assert [p for p in PAGES if f"`{p.replace('_', ' ')}`" not in PAGES["contents"]] == ["contents"]


@pytest.mark.parametrize("page", [page for page in sorted(PAGES) if "```stata" in PAGES[page]])
def test_the_examples_in_the_help_run(stata, page):
    for example in re.findall(r"```stata\n(.*?)```", PAGES[page], re.S):
        assert stata.executor.guarded(lambda example=example: stata(example)), stata.notes


def overlap(first, second):
    first, second = spelling(first), spelling(second)
    shortest = max(first.shortest, second.shortest)
    return first.accepts(second.word[:shortest]) and second.accepts(first.word[:shortest])


def test_no_abbreviation_could_mean_two_commands():
    """The registry takes the first match in its index, so there must be only one."""
    for one, other in combinations(COMMANDS, 2):
        if one.after and other.after and not set(one.after) & set(other.after):
            continue
        for a, b in ((a.split(), b.split()) for a in one.spellings for b in other.spellings):
            if all(map(overlap, a, b)):
                assert len(a) != len(b), (a, b)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_options_are_unambiguous_and_the_handler_is_no_generator(command):
    assert not inspect.isgeneratorfunction(command.handler)
    assert not {*dir(Options()), *vars(Options())} & set((command.options or Options).declared())
    for one, other in combinations(
        command.options.declared().values() if command.options else (), 2
    ):
        assert not any(overlap(a, b) for a in one.spellings for b in other.spellings), (
            one.name,
            other.name,
        )


def test_the_index_names_the_modules_that_declare_each_command():
    for module in pkgutil.walk_packages(commands.__path__, f"{commands.__name__}."):
        import_module(module.name)
    declared = {
        name: {
            getattr(each.handler, "func", each.handler).__module__.removeprefix("metacli.commands.")
            for each in namesakes
        }
        for name, namesakes in registry._DECLARED.items()
    }
    assert {name: set(modules.split()) for name, modules in MODULES.items()} == declared
    assert list(MODULES) == sorted(MODULES, key=str.lower)


@pytest.mark.parametrize(
    "command",
    [
        "regress year latitude",
        "mean year",
        "vwls _meta_es latitude, sd(_meta_se)",
        "metareg _meta_es latitude, wsse(_meta_se)",
        "metabias _meta_es _meta_se, egger",
        "metabias6 _meta_es _meta_se",
        "metatrim _meta_es _meta_se",
        "heterogi 30 12",
    ],
)
def test_set_level_is_the_default_of_commands_that_need_no_declaration(bcg, command):
    expected = bcg(f"{command}{'' if ',' in command else ','} level(90)")
    assert "90%" in expected
    assert bcg(f"set level 90\n{command}") == expected
