"""Every command is tried with damaged text, other options and awkward data."""

import re

import pytest

from metacli.commands import dispatcher, registry
from metacli.commands.registry import Kind
from metacli.syntax.span import Span
from tests.fuzzing import damage, effort
from tests.fuzzing.examples import SCRIPTS, STEPS
from tests.fuzzing.trial import Trial

COMMANDS = registry.everything()
FOLLOWERS = [c for c in COMMANDS if ".estimation." in getattr(c.handler, "__module__", "")]
"""The commands that follow a fit of any kind."""


def variants(random, trial, step):
    """Damaged forms of a step, each as a list of scripts."""
    command, data = trial.command_of(step), trial.session.data
    yield [damage.damaged_text(random, step, data)]
    # Loading would only replace the damaged data, and a command with no options does little.
    if command and command.options and command.kind is not Kind.LOADING:
        for _ in range(3 if effort.IS_FRESH else 1):
            other = damage.with_other_options(random, step, command, data) or step
            yield [other]
            yield [damage.damaged_data(random, step, data), random.choice([step, other])]
    elif effort.IS_FRESH or (command and command.after):
        yield [damage.damaged_data(random, step, data), step]
    if effort.IS_FRESH or random.random() < 0.3:
        yield [random.choice(STEPS)]
        yield [damage.made_up_call(random, random.choice(COMMANDS), data)]


def sequels(random, trial, steps):
    """What might be typed after a damaged step that worked, and so meets an odd fit or graph."""
    yield from steps[1 : random.choice([1, 2, 4]) if effort.IS_FRESH else 1]
    command = trial.command_of(steps[0])
    if command and Kind.ESTIMATION in command.kind:
        fit = type(trial.session.estimates)
        own = [each for each in COMMANDS if each.after and issubclass(fit, each.after)]
        for follower in random.sample(own + FOLLOWERS, 4):
            yield damage.made_up_call(random, follower, trial.session.data)
        if random.random() < (0.2 if effort.IS_FRESH else 0.02):
            yield "meta report using fuzzed.html, replace"
    if (
        command
        and Kind.DRAWING in command.kind
        and random.random() < (0.3 if effort.IS_FRESH else 0.03)
    ):
        yield "graph export fuzzed.svg, replace"


@pytest.mark.parametrize("name", SCRIPTS)
def test_damaged_examples(sandbox, name):
    steps, faults = SCRIPTS[name], {}
    for random in effort.generators(name):
        sandbox.empty()
        trial = Trial(sandbox)
        trial.faults = faults
        for place, step in enumerate(steps):
            for scripts in variants(random, trial, step):
                with trial.aside():
                    if all(map(trial, scripts)):
                        for sequel in sequels(random, trial, steps[place:]):
                            trial(sequel)
            trial(step)
        trial.close()
    trial.finish()


def test_every_command_has_an_example_to_damage(stata):
    """A command that is named here needs an example in its help page, or in more_examples.do."""
    typed = set()
    for line in "\n".join(STEPS).splitlines():
        for command, rest in dispatcher.unwrapped(stata.session, Span(line.strip(" }"))):
            # Without a fit, the commands that follow one are not found.
            first, second, *_ = [*re.findall(r"\w+", rest.text), "", ""]
            followers = (each for each in COMMANDS if each.after)
            typed |= (
                {command} if command else {c for c in followers if c.words_matched(first, second)}
            )
    names = {each.name for each in typed}
    assert [each.name for each in COMMANDS if each.name not in names] == []


@pytest.mark.parametrize("name", [name for name in SCRIPTS if name.startswith("more_")])
def test_the_examples_that_the_manual_lacks_work_until_they_are_damaged(sandbox, name):
    trial = Trial(sandbox)
    assert [step for step in SCRIPTS[name] if not trial(step)] == []
    trial.finish()
