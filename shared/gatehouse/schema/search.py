"""Finding a thing by part of its name or id, whatever the case and the accents."""

import unicodedata
from typing import Annotated

from pydantic import Field

from gatehouse.schema.fields import printable
from gatehouse.schema.models import PageQuery

# Letters whose mark Unicode does not count as an accent.
_STROKED = str.maketrans("øłđħ\N{LATIN SMALL LETTER DOTLESS I}", "oldhi")


class SearchQuery(PageQuery):
    q: Annotated[str, printable(255)] | None = Field(None, description="Part of a name or id. Case and accents aside.")

    @property
    def sought(self) -> str:
        return folded((self.q or "").strip())


def folded(*texts: str | None) -> str:
    """A line for each text, so that no match runs from one into the next."""
    text = "\n".join(filter(None, texts))
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(_STROKED)
