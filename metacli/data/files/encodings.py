"""Telling how a text file is encoded."""

import codecs

from metacli.data.files.paths import Source
from metacli.errors import Code, Error

LEGACY = "windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(source: Source, stated: str | None = None) -> str:
    """An encoding that decodes the whole file. A byte-order mark wins over the stated one."""
    marked = next((name for mark, name in _MARKS if source.content.startswith(mark)), None)
    known = marked or stated or _unmarked_utf16(source.content[:4000])
    for encoding in [known] if known else ["utf-8", LEGACY, "latin-1"]:
        check_known(encoding)
        try:
            text = source.content.decode(encoding)
        except UnicodeError as failure:
            problem = f"is not valid {encoding} at byte {getattr(failure, 'start', 0):,}"
            continue
        if "\0" not in text:
            return encoding
        problem = "is not a text file"
    raise Error(f"file {source.name} {problem}", Code.FILE_FORMAT)


def check_known(encoding: str) -> None:
    try:
        b"text".decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise Error(f"unknown encoding {encoding}", hint="Try utf-8 or windows-1252.") from None


def decoded(source: Source) -> str:
    return source.content.decode(encoding_of(source))


def _unmarked_utf16(start: bytes) -> str | None:
    """Recognise UTF-16 that has no byte-order mark: in Latin script, every other byte is zero."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
