"""Ways to damage a command, its options and its data. Each gives Stata's text, so a fault can be retyped."""

import re
from functools import cache

from metacli.errors import Error
from metacli.manual import pages
from metacli.syntax import shape
from metacli.syntax.options import NestedReader
from metacli.syntax.readers import Keyword
from metacli.syntax.span import Span
from tests.fuzzing.examples import STEPS


def _words(text):
    return re.split(r";\s+", text)


NUMBERS = _words("""0; -1; 1; 2; 3; .5; .999999; 90; 1000; 1e9; 1e18; 1e300; -1e300; 1e-9; 1e-300; 1e-320; .; .a;
    1/3; 1 2; 0 0; 2 1; 0 1e300; .1 .5 .9; 0(.5)1""")
ODD_WORDS = _words("""é; _all; *; _cons; `x'; $; e(b); %9.2f; %td; %5s; %2045.0g; new; (; ); ,; =; :; #; ||; -;
    {bf:; ""; "a b"; in 1; if 0; a_name_that_is_longer_than_names_may_be""")
FILES = [
    *(
        "a",
        "a.dta",
        "a.csv",
        "a.xlsx",
        "a.docx",
        "a.svg",
        "a.tex",
        "a.html",
        "a.py",
        "out",
        "out/a",
    ),
    *(".", "..", "../a", "../sibling/kept.csv", "../sibling/kept", "../sibling/empty"),
    *("~/kept.csv", "~/a"),
]
"""All of them lie in the sandbox, and some outside the folder of --confine."""
WORDS = sorted({word for step in STEPS for word in re.findall(r"\w+", step)})
VALUES = [0, 0, 1, -1, ".", ".", ".a", 0.5, 1e-9, 1e9, 1e15, 1e-20, 1e20, 1e300, -1e300, 1e-300]
TEXTS = ['""', '" "', '"a"', '"é 1,5"', '"1e999"', '"{bf:$ \\ <&"', '"a" * 3000', "char(10)"]
ROWS = [
    *("keep in 1", "keep in 1/2", "keep in 1/3", "keep if 0", "drop in 1", "keep if mod(_n, 2)"),
    *("expand 2", "keep in 1\nexpand 5", "insobs 1"),
]


def damaged_text(random, step, data):
    """The step with a word or a sign replaced, lost or doubled. A number mostly stays a number."""
    pieces = re.findall(r"\d*\.?\d+|\w+|\W", step)
    places = [place for place, piece in enumerate(pieces) if piece.strip()]
    for _ in range(random.choice([1, 1, 2])):
        place = random.choice(places[1:] or places)
        old = pieces[place]
        alike = NUMBERS if old[-1:].isdigit() and not old.isidentifier() else _terms(random, data)
        pool = random.choice([alike, alike, alike, ODD_WORDS, WORDS, ["", f"{old} {old}"]])
        pieces[place] = random.choice(pool)
    return "".join(pieces)


def damaged_data(random, step, data):
    """Commands that make the data awkward, mostly in a variable that the step uses."""
    settings = list(data.characteristics_of().items())
    kind = random.choice(
        ["values"] * 5 + ["rows", "rows", "variable"] + ["setting"] * bool(settings)
    )
    if kind == "rows" or not data.variables:
        return random.choice(ROWS)
    if kind == "setting":
        name, text = random.choice(settings)
        others = [*NUMBERS, *data.variables, *(other for _, other in settings)]
        shorter = text.rpartition(" ")[0]
        new = random.choice(["", shorter, f"{text} {text}", *random.sample(others, 3)])
        return f"char _dta[{name}] {new}"
    words = set(re.findall(r"\w+", step))
    declared = set(" ".join(text for _, text in settings).split())
    used = [name for name in data.variables if name in words]
    used = used or [name for name in data.variables if name in declared or name[0] == "_"]
    name = random.choice(random.choice([used, used, used, []]) or list(data.variables))
    where = random.choice(["", "", " in 1", " in l", " if _n > 1", " if mod(_n, 2)"])
    if kind == "variable":
        new = "_n" if data[name].is_string else "string(_n)"
        return f"drop {name}" + random.choice(["", f"\ngenerate {name} = {new}"])
    if data[name].is_string:
        return f"replace {name} = {random.choice(TEXTS)}{where}"
    value = random.choice(["{}", "{}", f"{name} * {{}}"]).format(random.choice(VALUES))
    return f"recast double {name}\nreplace {name} = {value}{where}"


def with_other_options(random, step, command, data):
    """The step with some of the options that its command declares."""
    if "\n" in step or not (added := _options(random, command.options, command.page, data)):
        return None
    try:
        head, own = shape.at_comma(Span(step))
    except Error:
        return None
    needs_own = any(each.required for each in command.options.declared().values())
    return f"{head}, {own if needs_own or random.random() < 0.7 else ''} {added}"


def made_up_call(random, command, data):
    """A use of a command that is made from its declaration alone."""
    body = _argument(random, command.body, ["", "", "new", "new = 1"], command.page, data)
    options = _options(random, command.options, command.page, data, required=True)
    return f"{command.name} {body}" + (f", {options}" if options else "")


def _terms(random, data):
    names = list(data.variables) or ["x"]
    first, second = random.choice(names), random.choice(names)
    return [
        first,
        second,
        random.choice([f"{first} {second}", f"i.{first}", f"c.{first}#{second}"]),
    ]


def _options(random, group, page, data, *, required=False):
    declared = group.declared() if group else {}
    # A graph has so many options of its look that its own would seldom be drawn.
    own = [name for name in declared if name in vars(group)]
    chosen = {name: None for name, each in declared.items() if required and each.required}
    for _ in range(random.randint(0 if required else 1, 2) if declared else 0):
        name = random.choice(random.choice([own, []]) or list(declared))
        chosen |= dict.fromkeys([name, *declared[name].needs])
    return " ".join(_option(random, declared[name], page, data) for name in chosen)


def _option(random, option, page, data):
    if option.read is None or (option.bare is not None and random.random() < 0.3):
        return random.choice(option.words)
    known = _documented(page, option.name)
    return f"{option.name}({_argument(random, option.read, known, page, data)})"


@cache
def _documented(page, option):
    """The arguments that the manual gives an option of this name."""
    text = "\n".join([pages.text_of(page), *STEPS])
    return sorted(set(re.findall(rf"\b{option}\(((?:[^()\n]|\([^()\n]*\))+)\)", text)))


def _argument(random, read, known, page, data):
    """Awkward text that the reader accepts, if any is found, so that the command gets to its work."""
    if isinstance(read, NestedReader):
        inner = _options(random, read.suboptions, page, data, required=True)
        return _argument(random, read.read, known, page, data) + (f", {inner}" if inner else "")
    if isinstance(read, Keyword):
        return random.choice(read.words)
    for _ in range(12):
        pools = [NUMBERS, NUMBERS, _terms(random, data), known or ODD_WORDS, known or FILES]
        text = random.choice(random.choice([*pools, random.choice([ODD_WORDS, FILES])]))
        if text.strip() and text in known and random.random() < 0.4:
            text = damaged_text(random, text, data)
        try:
            read(Span(text))
        except Error:
            continue
        except Exception:
            pass  # The trial will meet this fault again, and tell of it.
        break
    return text
