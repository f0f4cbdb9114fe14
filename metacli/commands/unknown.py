"""What to say about a command that we do not have."""

from metacli.commands import foreign, registry
from metacli.errors import Code, Error, did_you_mean
from metacli.syntax.span import Span
from metacli.syntax.spelling import spelling
from metacli.wording import listed


def refusal(first: Span, second: Span, last_estimation: str | None) -> Error:
    if (advice := foreign.advice(first.text)) is not None:
        message = f"command {first} is not available in metacli"
        return Error(message, Code.UNKNOWN_COMMAND, hint=advice, place=first.place)
    if first.text in ("}", "end"):
        return Error(f"{first} closes no block", Code.UNKNOWN_COMMAND, place=first.place)
    commands = registry.everything()
    for command in commands:
        if command.words_matched(first.text, second.text):
            if last_estimation is None:
                return Error(
                    "last estimates not found", Code.NO_ESTIMATES, hint="Fit a model first."
                )
            return Error(
                f"{command.name} is not available after {last_estimation}", Code.WRONG_ESTIMATES
            )
    names = [declared.split() for command in commands for declared in command.spellings]
    family = sorted(
        {n[1].lower() for n in names if len(n) > 1 and spelling(n[0]).accepts(first.text)}
    )
    if family:
        problem = (
            f"{first} {second}: unknown subcommand" if second else f"{first} needs a subcommand"
        )
        hint = f"Choose {listed(family, 'or')}."
        return Error(problem + did_you_mean(second.text, family), hint=hint, place=second.place)
    guess = did_you_mean(first.text, {name[0].lower() for name in names})
    return Error(f"command {first} is unrecognized{guess}", Code.UNKNOWN_COMMAND, place=first.place)
