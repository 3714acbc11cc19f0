"""Gatehouse: may this person do this, here, right now?"""

from gatehouse import moved

# Both distributions, the commands and the stack take their version from here. CHANGELOG.md has a section for it.
__version__ = "0.4.0"

moved.keep_importable()
