"""Running Python in a fresh process."""

import os
import subprocess
import sys
from textwrap import dedent

FIND = "import batchdyn; print(batchdyn.primitives.find_next([False, True]))"


def python(*arguments, **environment):
    result = subprocess.run(
        [sys.executable, *map(dedent, arguments)],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        encoding="utf-8",
        timeout=1500,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result
