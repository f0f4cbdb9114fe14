"""The document that putdocx is writing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from metacli.render.documents.model import Block, Document, Paragraph


@dataclass(frozen=True)
class OpenDocument:
    """It is immutable like the data, so a command that fails leaves it as it was."""

    content: Document
    tables: Mapping[str, int] = field(default_factory=dict)
    """The position of each named table among the blocks."""
    paragraph: Paragraph | None = None
    """The paragraph that text is added to. It is not yet among the blocks."""

    @property
    def blocks(self) -> tuple[Block, ...]:
        """Everything so far, with the open paragraph."""
        return (*self.content.blocks, *([self.paragraph] if self.paragraph else []))

    def extended(self, *blocks: Block) -> "OpenDocument":
        """The document with its paragraph closed, and these blocks after it."""
        content = replace(self.content, blocks=(*self.blocks, *blocks))
        return replace(self, content=content, paragraph=None)

    def with_block(self, position: int, block: Block) -> "OpenDocument":
        """The document with another block in place of the one at this position."""
        blocks = list(self.content.blocks)
        blocks[position] = block
        return replace(self, content=replace(self.content, blocks=tuple(blocks)))
