"""Gatehouse: may this person do this, here, right now?"""

from gatehouse import moved

__version__ = "0.1.0"

moved.keep_importable()
