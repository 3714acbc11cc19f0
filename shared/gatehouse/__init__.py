"""Gatehouse: may this person do this, here, right now?"""

from gatehouse import moved

moved.keep_importable()
