"""Make the runs, redraw the lectures' figures and print the table:  python -m analysis.lectures --help"""

import sys

from analysis.lectures.driver import command
from pmc.errors import PmcError

try:
    command(prog_name="python -m analysis.lectures")
except (PmcError, OSError) as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(getattr(error, "status", 1))
