"""Finding a thing by part of its name or id, whatever the case, the accents and the apostrophes."""

import unicodedata
from typing import Annotated

from pydantic import Field

from gatehouse.api.fields import printable
from gatehouse.api.models import PageQuery

# Letters whose mark Unicode does not count as an accent.
_STROKED = str.maketrans("øłđħ\N{LATIN SMALL LETTER DOTLESS I}", "oldhi")
_APOSTROPHES = str.maketrans("", "", "'`\u00b4\u02bc\u2018\u2019")


class SearchQuery(PageQuery):
    q: Annotated[str, printable(255)] | None = Field(None, description="Part of a name or id. Case and accents aside.")

    @property
    def sought(self) -> str:
        return folded((self.q or "").strip())

    @property
    def words(self) -> list[str]:
        """The longest first, as it rules out the most."""
        return sorted(dict.fromkeys(self.sought.split()), key=len, reverse=True)


def folded(*texts: str | None) -> str:
    """A line for each text, so that no match runs from one into the next."""
    text = "\n".join(filter(None, texts))
    if text.isascii():
        return text.lower().replace("'", "").replace("`", "")
    letters = unicodedata.normalize("NFKD", text.translate(_APOSTROPHES)).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(_STROKED)
