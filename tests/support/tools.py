import os

import pytest


def missing(what):
    """A developer may do without. CI may not, or it would pass having tested nothing."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)
