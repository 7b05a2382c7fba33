"""Lengths of time, as people and Slurm write them."""

import re

from pmc.errors import InputError
from pmc.text import shown

_NUMBER = r"(\d{1,12}(?:\.\d*)?|\.\d+)"
_DAYS_TO_SECONDS = (86400, 3600, 60, 1)
_UNITS = ("d|days?", "h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?")
# Each form captures days, hours, minutes and seconds, any of which may be empty.
_FORMS = (
    rf"()()(){_NUMBER}",
    "".join(rf"(?:{_NUMBER} *(?:{unit}) *)?" for unit in _UNITS),
    r"(\d{1,12})-(\d{1,12})(?::([0-5]?\d)(?::([0-5]?\d))?)?",
    r"()(\d{1,12}):([0-5]?\d):([0-5]?\d)",
    r"()()(\d{1,12}):([0-5]?\d)",
)


def parse_duration(text: str) -> float:
    """Seconds in `45`, `90m`, `1h30m`, or Slurm's `MM:SS`, `HH:MM:SS` and `D-HH[:MM[:SS]]`."""
    for form in _FORMS:
        if match := re.fullmatch(form, text.strip().lower(), re.ASCII):
            seconds = sum(
                float(n or 0) * unit for n, unit in zip(match.groups(), _DAYS_TO_SECONDS, strict=True)
            )
            if seconds > 0:
                return seconds
    raise InputError(
        f"{shown(text)} is not a positive length of time; write 45 (seconds), 90m, 2h, 1h30m or 1-12:00:00"
    )
