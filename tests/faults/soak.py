"""The long run: a history of 1,000 operations for each seed, and their totals.

python -m tests.faults.soak FIRST LAST [--cores N]
"""

import argparse
import gc
import multiprocessing
import sys
import time
import traceback
from collections import Counter
from functools import cache

from gatehouse.tools.local.emulator import isolate_from_aws
from tests.faults import credentials, undeleting
from tests.faults.checker import violations
from tests.faults.mixes import leaning
from tests.faults.simulation import simulate
from tests.faults.summary import objections, summary
from tests.model.soak import report
from tests.support.direct import DirectEmulator

OPERATIONS = 1000
# In milliseconds. They are five and the mixes eight, so any 40 seeds in a row have every pair.
SKEWS = (0, 200, 0, 3_000, 60_000)
# One history in so many has a checker of its own. The numbers share no factor with 40, so no pair is left out.
_APART = {11: credentials, 23: undeleting}
_STUCK_SECONDS, _HISTORIES_A_PROCESS = 300, 20

_emulator = cache(DirectEmulator)


def judge(seed):
    """One history's tally, and what went wrong in it."""
    started = time.process_time()
    try:
        if kind := next((kind for every, kind in _APART.items() if seed % every == every - 1), None):
            history, fired = simulate(_emulator(), seed, OPERATIONS, **kind.WORK)
            found = kind.violations(history)
        else:
            history, fired = simulate(_emulator(), seed, OPERATIONS, leaning(seed), skew=SKEWS[seed % len(SKEWS)])
            found = violations(history)
        tally, failure = summary(history, fired), objections(found)
    except Exception:  # noqa: BLE001 (one history must not stop the others)
        tally, failure = Counter(), traceback.format_exc(limit=-6)
    tally["CPU milliseconds"] = round((time.process_time() - started) * 1000)
    return tally, failure


def soak(seeds, cores):
    """Gives the seeds that failed."""
    totals, failed = Counter(), []
    processes = multiprocessing.get_context("spawn")
    # MiniStack remembers every transaction's token for ten minutes, so its processes are not kept for long.
    with processes.Pool(cores, _prepare, maxtasksperchild=_HISTORIES_A_PROCESS) as pool:
        for seed, pending in [(seed, pool.apply_async(judge, [seed])) for seed in seeds]:
            try:
                tally, failure = pending.get(_STUCK_SECONDS)
            except multiprocessing.TimeoutError:
                tally, failure = Counter(), "it did not end"
            totals += tally
            failed += [seed] * bool(failure)
            print(f"seed {seed}: " + (f"FAILED\n{failure}" if failure else "ok"), flush=True)
    report(f"Seeds {seeds[0]} to {seeds[-1]}", totals)
    print(f"\n{totals['operations']:,} operations in {len(seeds)} histories. Failed seeds: {failed or 'none'}")
    return failed


def _prepare():
    isolate_from_aws()
    gc.freeze()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    parser.add_argument("--cores", type=int, default=1)
    given = parser.parse_args()
    if given.last < given.first or given.cores < 1:
        parser.error("the last seed must not be before the first, and there must be a core")
    sys.exit(bool(soak(range(given.first, given.last + 1), given.cores)))
