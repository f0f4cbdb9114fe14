"""Record what a release does, so that every later one can be held to it.

Run it with that release's checkout as the working folder, and name the file to write:

    python path/to/tests/releases/record.py path/to/tests/releases/1.0.json.xz

It keeps the examples of the release's manual with their stored results, the data and graphs that they
leave, and the shortest spelling of every command and option.
"""

import contextlib
import io
import json
import lzma
import re
import sys
import tempfile
from pathlib import Path

DRAWS = re.compile(
    r"((meta |estat )?\w*(plot|funnel)|twoway|scatter|histogram|graph combine|metan|midas|sucra"
    r"|network (map|forest))\b(?!.*///)"
)


def promised(record):
    """A command's JSON without its messages, its count of iterations and the names of temporary files."""
    record.get("e", {}).pop("ic", None)
    kept = {key: value for key, value in record.items() if key not in ("notes", "error")}
    return kept | {"command": record["command"].split()[0]}


def run(examples):
    """Run one page's examples in the working folder, through the promised flag --json."""
    from metacli.cli import main

    script = ""
    for number, example in enumerate(examples):
        for line in example.splitlines():
            script += line + "\n"
            if DRAWS.match(line):
                script += f"capture graph save after{len(script)}.gph\n"
        script += f"capture export delimited after{number}.csv, nolabel\n"
    Path("examples.do").write_text(script, encoding="utf-8")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(["--json", "examples.do"])
    return {
        "status": status,
        "records": [promised(json.loads(line)) for line in printed.getvalue().splitlines()],
        "files": sorted(path.name for path in Path().iterdir()),
        "left": {path.name: path.read_text(encoding="utf-8") for path in Path().glob("after*")},
    }


def spellings():
    """For each command, its shortest form and those of its options."""
    from metacli.commands import registry
    from metacli.syntax.spelling import spelling

    def shortest(words):
        return " ".join(own.word[: own.shortest] for own in map(spelling, words.split()))

    found = {}
    for command in registry.everything():
        declared = command.options.declared().values() if command.options else ()
        shorts = [shortest(own) for each in declared for own in each.spellings]
        options = {short: meant.name for short in shorts if (meant := command.options.find(short))}
        for own in command.spellings:
            entry = found.setdefault(shortest(own), {"name": own.lower(), "options": {}})
            entry["options"] |= options
    return found


def record():
    pages = {}
    for page in sorted(Path("metacli/help").resolve().glob("*.md")):
        if examples := re.findall(r"```stata\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                pages[page.stem] = {"examples": examples, **run(examples)}
    return {"pages": pages, "commands": spellings()}


if __name__ == "__main__":
    sys.path.insert(0, str(Path.cwd()))
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(record(), sort_keys=True).encode()))
