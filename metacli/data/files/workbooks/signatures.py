"""How a workbook is told from other files, without importing its readers."""

from metacli.data.files.paths import Source

ZIP = b"PK\3\4"

COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(source: Source) -> bool:
    return source.content.startswith((ZIP, COMPOUND))
