"""The zip archive of a workbook: its parts, their types, and the relations between them."""

import io
import posixpath
import zipfile
from dataclasses import dataclass
from itertools import count
from urllib.parse import unquote

from metacli import limits
from metacli.data.files.workbooks.editing.markup import DECLARATION, Part

TYPES = "[Content_Types].xml"
_SCHEMAS = "http://schemas.openxmlformats.org"
_SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_RELATIONS = f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{{}}</Relationships>'


@dataclass(frozen=True)
class Relation:
    key: str
    kind: str
    """The last word of the relation's type, such as worksheet."""
    namespace: str
    """The rest of the relation's type, which differs in Excel's strict format."""
    part: str


class Package:
    def __init__(self, parts: dict[str, bytes]) -> None:
        self.parts = parts
        self._changing: set[str] = set()
        """The parts that changed after the first packing, and so are likely to change again."""
        self._packed_rest: bytes | None = None
        self._was_packed = False

    @classmethod
    def read(cls, content: bytes) -> "Package":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            if sum(entry.file_size for entry in entries) > limits.WORKBOOK_BYTES:
                raise ValueError(f"it unpacks to more than {limits.WORKBOOK_BYTES // 2**20} MiB")
            return cls({entry.filename: archive.read(entry) for entry in entries})

    @classmethod
    def blank(cls, *, allows_macros: bool) -> "Package":
        """A workbook that has no sheet yet."""
        kind = (
            "application/vnd.ms-excel.sheet.macroEnabled"
            if allows_macros
            else f"{_SPREADSHEET}.sheet"
        )
        texts = {
            TYPES: f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Default Extension="xml" ContentType="application/xml"/>'
            f'<Override PartName="/xl/workbook.xml" ContentType="{kind}.main+xml"/></Types>',
            "_rels/.rels": _RELATIONS.format(
                '<Relationship Id="rId1" Target="xl/workbook.xml" '
                f'Type="{_SCHEMAS}/officeDocument/2006/relationships/officeDocument"/>'
            ),
            "xl/workbook.xml": f'<workbook xmlns="{_SCHEMAS}/spreadsheetml/2006/main" '
            f'xmlns:r="{_SCHEMAS}/officeDocument/2006/relationships">'
            "<workbookPr/><bookViews><workbookView/></bookViews><sheets/></workbook>",
            "xl/_rels/workbook.xml.rels": _RELATIONS.format(""),
        }
        return cls({name: (DECLARATION + text).encode() for name, text in texts.items()})

    def part(self, name: str) -> Part:
        if name not in self.parts:
            raise ValueError(f"it has no part {name}")
        return Part(self.parts[name])

    def put(self, name: str, text: str) -> None:
        content = text.encode()
        if content != self.parts.get(name):
            self.parts[name] = content
            if self._was_packed and name not in self._changing:
                self._changing.add(name)
                self._packed_rest = None

    def relations(self, owner: str) -> list[Relation]:
        """The relations of a part; or, for an empty name, of the whole package."""
        if _relations_of(owner) not in self.parts:
            return []
        found, spelt = [], {name.lower(): name for name in self.parts}
        for each in self.part(_relations_of(owner)).find_all("Relationship"):
            namespace, _, kind = each.get("Type").rpartition("/")
            path = posixpath.join("/", posixpath.dirname(owner), unquote(each.get("Target")))
            name = posixpath.normpath(path).lstrip("/")
            found.append(Relation(each.get("Id"), kind, namespace, spelt.get(name.lower(), name)))
        return found

    def related(self, owner: str, kind: str) -> list[Relation]:
        return [relation for relation in self.relations(owner) if relation.kind == kind]

    def add(self, owner: Relation, kind: str, stem: str, text: str) -> Relation:
        """Add a part that belongs to another. It is named `stem`.xml, with a number at any {}."""
        folder, taken = posixpath.dirname(owner.part), {name.lower() for name in self.parts}
        targets = (f"{stem.format(n)}{'' if '{}' in stem or n == 1 else n}.xml" for n in count(1))
        target = next(t for t in targets if posixpath.join(folder, t).lower() not in taken)
        name, keys = posixpath.join(folder, target), {r.key for r in self.relations(owner.part)}
        key = next(f"rId{n}" for n in count(1) if f"rId{n}" not in keys)
        self.put(name, DECLARATION + text)
        self._list(TYPES, "Override", PartName=f"/{name}", ContentType=f"{_SPREADSHEET}.{kind}+xml")
        relation = {"Id": key, "Type": f"{owner.namespace}/{kind}", "Target": target}
        self._list(_relations_of(owner.part), "Relationship", **relation)
        return Relation(key, kind, owner.namespace, name)

    def remove(self, owner: str, relation: Relation) -> None:
        types, relations = self.part(TYPES), self.part(_relations_of(owner))
        types.remove("Override", PartName=f"/{relation.part}")
        relations.remove("Relationship", Id=relation.key)
        self.put(TYPES, types.text)
        self.put(_relations_of(owner), relations.text)
        self.parts.pop(relation.part, None)
        self._changing.discard(relation.part)
        self._packed_rest = None

    def packed(self) -> bytes:
        """The bytes of the archive.

        A loop saves again and again, so the parts that it leaves alone are compressed once.
        """
        if self._packed_rest is None:
            self._packed_rest = self._zipped(
                b"", [n for n in self.parts if n not in self._changing], 6
            )
        self._was_packed = True
        return self._zipped(self._packed_rest, sorted(self._changing), 1)

    def _zipped(self, start: bytes, names: list[str], level: int) -> bytes:
        content = io.BytesIO(start)
        with zipfile.ZipFile(content, "a") as archive:
            for name in names:
                archive.writestr(
                    zipfile.ZipInfo(name), self.parts[name], zipfile.ZIP_DEFLATED, level
                )
        return content.getvalue()

    def _list(self, name: str, tag: str, **attributes: str) -> None:
        part = self.part(name)
        part.append(part.root, part.element(tag, attributes))
        self.put(name, part.text)


def _relations_of(owner: str) -> str:
    folder, name = posixpath.split(owner)
    return posixpath.join(folder, "_rels", f"{name}.rels")
