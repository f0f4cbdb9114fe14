"""The workbook that putexcel set has named."""

from collections.abc import Callable
from dataclasses import dataclass

from metacli.data.files.paths import Target
from metacli.data.files.workbooks.writer import Draft


@dataclass
class NamedWorkbook:
    """Where putexcel writes, and the changes that have not reached the file yet."""

    target: Target
    warn: Callable[[str], None]
    sheet: str | None
    keeps_file: bool
    """Whether the next write modifies the file. Under replace, only the first does not."""
    empties_sheet: bool
    """Whether the sheet is still to be emptied, which the first write does."""
    is_held: bool
    """Whether changes are gathered in memory, to be written together."""
    is_unsaved: bool = False
    """Whether changes have been gathered that the file lacks."""
    was_saved: bool = False
    _draft: Draft | None = None

    def draft(self) -> Draft:
        """The workbook in memory. It is read again if something else has written the file."""
        if self._draft and self._draft.is_outdated and not self.is_unsaved:
            self._draft, self.keeps_file, self.empties_sheet = None, True, False
        if self._draft is None:
            draft = Draft(self.target, self.warn, modify=self.keeps_file)
            draft.select(self.sheet, emptied=self.empties_sheet)
            self._draft, self.sheet = draft, draft.sheet.title
        return self._draft

    def save(self) -> None:
        self.draft().save()
        self.keeps_file, self.empties_sheet, self.is_unsaved = True, False, False
        self.was_saved = True

    def revert(self) -> None:
        """Forget a change that failed, unless earlier ones would be lost with it."""
        if not self.is_unsaved:
            self._draft = None
