"""The file of graph save: JSON, with a format version."""

from dataclasses import dataclass

import msgspec

from metacli.data.files.paths import Source
from metacli.errors import Code, Error
from metacli.figures.model import Graph

KIND, VERSION = "metacli graph", 1


@dataclass(frozen=True)
class _Header:
    format: str
    version: int


@dataclass(frozen=True)
class _File(_Header):
    graph: Graph


def encoded(graph: Graph) -> bytes:
    return msgspec.json.encode(
        _File(KIND, VERSION, graph), enc_hook=lambda numpy_value: numpy_value.item()
    )


def decoded(source: Source) -> Graph:
    try:
        header = msgspec.json.decode(source.content, type=_Header)
        if header.format == KIND and header.version == VERSION:
            return msgspec.json.decode(source.content, type=_File).graph
        problem = f"it is version {header.version} of {header.format}; a later metacli may read it"
    except msgspec.ValidationError as failure:
        problem = str(failure)
    except (msgspec.DecodeError, UnicodeError):
        problem = (
            "it was not saved by metacli, or is cut off; Stata's own .gph files cannot be read"
        )
    raise Error(f"file {source.name} is not a graph: {problem}", Code.FILE_FORMAT)
