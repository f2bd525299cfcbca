"""What a chapter prints: its tape, its findings and its tables. All text stays text."""

from helpers.page.opening import introduce, require
from helpers.page.output import finding, listing, notice, table

__all__ = ["finding", "introduce", "listing", "notice", "require", "table"]
