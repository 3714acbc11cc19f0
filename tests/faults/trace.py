"""Prints every call to AWS that the histories of these seeds make, so that two processes can be compared.

python -m tests.faults.trace OPERATIONS SEED...
"""

import json
import os
import random
import sys

from gatehouse.tools.local.emulator import isolate_from_aws
from tests.faults.mixes import leaning
from tests.faults.simulation import simulate
from tests.support.direct import DirectEmulator

if __name__ == "__main__":
    isolate_from_aws()
    operations, *seeds = map(int, sys.argv[1:])
    # Ids, tokens and secrets are then the same in both, so that whole requests can be compared.
    os.urandom = random._urandom = random.Random(0).randbytes
    emulator = DirectEmulator()
    for seed in seeds:
        calls = []
        simulate(emulator, seed, operations, leaning(seed), watch=calls.append)
        for call in calls:
            print(call.function, call.operation, json.dumps(call.params, sort_keys=True, default=repr))
