"""Run under an earlier release's code: runs each argument as a command, and prints what became of them all."""

import json
import shlex
import sys

from click.testing import CliRunner
from gatehouse.cli.main import main

ran = {line: CliRunner().invoke(main, shlex.split(line), catch_exceptions=False) for line in sys.argv[1:]}
print(json.dumps({line: [result.exit_code, result.output] for line, result in ran.items()}))
