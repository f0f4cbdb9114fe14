"""The works that a report may cite, which references.toml lists, and the manual's page of them."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from metacli import resources

_OPENING = """# References

The works to cite for the methods of this manual. `meta report` cites those that your analysis used, and lists them.

```stata
webuse bcgset, clear
meta report using bcg.html, eform replace
```

To cite metacli itself, give its name and the version that `metacli --version` prints. No article describes it. Cite the
sources of the methods too, since the credit for them is their authors'.
"""


@dataclass(frozen=True)
class Work:
    subject: str
    use: str
    """What it is cited for."""
    entry: str
    """How a list of references gives it."""


@cache
def works() -> dict[str, Work]:
    """Each work, by the name under which it is cited, such as "Hedges 1981"."""
    subjects = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        name: Work(subject, **about)
        for subject, named in subjects.items()
        for name, about in named.items()
    }


class Citations:
    """Cites works in a sentence, and remembers them for the list of references."""

    def __init__(self) -> None:
        self._cited: set[Work] = set()

    def __call__(self, *names: str) -> str:
        """The names in parentheses, after a blank; nothing if there are none."""
        self._cited.update(works()[name] for name in names)
        return f" ({'; '.join(names)})" if names else ""

    def entries(self) -> list[str]:
        return sorted((work.entry for work in self._cited), key=str.casefold)


def help_page() -> str:
    lines, subject = [_OPENING.rstrip()], ""
    for work in works().values():
        if work.subject != subject:
            subject = work.subject
            lines += ["", f"## {subject}", "", "| For | Cite |", "|---|---|"]
        lines.append(f"| {work.use} | {work.entry} |")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    (resources.folder("help") / "references.md").write_bytes(help_page().encode())
