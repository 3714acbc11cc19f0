"""`Annotated` marks for the fields that a stored value has gained since format 1. Unset, such a field is falsy.

Format 1 code builds some values with `cls(**values)`, so a key that it does not know is a crash there. A marked
field is never stored while it is unset.
"""

from typing import NamedTuple


class Since(NamedTuple):
    """The field changes what the value means. Set, it raises the item's format, and older code refuses the item."""

    format: int


class Noted:
    """The field is stored beside the document. Older code ignores it, and drops it when it rewrites the item."""
