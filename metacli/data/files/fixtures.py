"""The example datasets. Each is a CSV file of values and a TOML file of what describes them."""

import re
from dataclasses import dataclass, replace

from metacli import resources
from metacli.data.dataset import Dataset
from metacli.data.files import delimited
from metacli.data.files.paths import Source
from metacli.errors import Code, Error, did_you_mean
from metacli.wording import listed

_STATA_PRESS = re.compile(r"https?://(?:www\.)?stata-press\.com/data/r\d+/(\w+)(?:\.dta)?")


@dataclass(frozen=True)
class Fixture:
    data: Dataset
    setup: list[str]
    """The commands that complete the dataset, such as its declaration."""


def available() -> list[str]:
    return sorted(path.stem for path in resources.folder("fixtures").glob("*.toml"))


def files() -> list[str]:
    """The example files that a user may copy, such as the workbook."""
    paths = resources.folder("fixtures").iterdir()
    return sorted(path.name for path in paths if path.suffix in (".xlsx", ".do"))


def content(name: str) -> bytes:
    if name not in files():
        message = f"example file {name} not found{did_you_mean(name, files())}"
        raise Error(message, Code.FILE_NOT_FOUND, hint=f"The bundled ones are {listed(files())}.")
    return (resources.folder("fixtures") / name).read_bytes()


def name_in_url(url: str) -> str | None:
    found = _STATA_PRESS.fullmatch(url)
    return found[1] if found else None


def load(name: str) -> Fixture:
    if name not in available():
        message = f"example dataset {name} not found{did_you_mean(name, available())}"
        raise Error(
            message, Code.FILE_NOT_FOUND, hint=f"The bundled ones are {listed(available())}."
        )
    folder = resources.folder("fixtures")
    import tomllib

    about = tomllib.loads((folder / f"{name}.toml").read_text(encoding="utf-8"))
    if "extends" in about:
        base = load(about["extends"])
        data, setup = base.data, base.setup
    else:
        source = Source(name, (folder / f"{name}.csv").read_bytes())
        layout = delimited.Layout(",", names_line=1, case=str, fractional="double")
        data, setup = delimited.read(source, "utf-8", layout), []
    for variable, label in about.get("labels", {}).items():
        data = data.with_variables(replace(data[variable], label=label))
    for variable, texts in about.get("value_labels", {}).items():
        data = data.with_value_label(variable, {float(k): text for k, text in texts.items()})
        data = data.with_variables(replace(data[variable], value_label=variable))
    return Fixture(replace(data, label=about["label"]), setup + about.get("setup", []))
