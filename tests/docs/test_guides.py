"""Each guide runs from the top, in process."""

import pytest

from tests.support.docs import run_page


@pytest.mark.parametrize("page", ["backend.md", "decisions.md", "runs.md"])
def test_the_guide_runs_as_printed(demo_sandbox, page):
    run_page(page, demo_sandbox)
