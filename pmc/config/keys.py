"""Every key of a run file, with the values that it takes."""

import math
import os
from collections.abc import Callable
from typing import Any

from pmc.errors import InputError
from pmc.text import nearest, shown

MAX_COUPLING = 1e9
MAX_COUNT = 10**12

# Returns the value in its canonical type, or raises a ValueError that says what was expected.
Check = Callable[[Any], Any]


def _number(value: Any, expected: str) -> int | float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        quoted = isinstance(value, str) and value.strip()[-1:].isdigit()
        raise ValueError(expected + (", written without quotes or a decimal comma" if quoted else ""))
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("a finite number")
    return value


def _real(low: float, high: float) -> Check:
    expected = f"a number from {low:g} to {high:g}"

    def check(value: Any) -> float:
        if not low <= _number(value, expected) <= high:
            raise ValueError(expected)
        return float(value) + 0.0  # no negative zero

    return check


def _whole(low: int, high: int = MAX_COUNT) -> Check:
    expected = f"a whole number from {low} to {high:g}"

    def check(value: Any) -> int:
        if not low <= _number(value, expected) <= high or value != int(value):
            raise ValueError(expected)
        if isinstance(value, float) and value > 2**53:
            raise ValueError("written out in digits, since a float this large has lost some")
        return int(value)

    return check


def _word(*words: str, otherwise: Check | None = None) -> Check:
    expected = " or ".join(f'"{word}"' for word in words)

    def check(value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() in words:
            return value.strip().lower()
        if otherwise is None:
            raise ValueError(expected)
        try:
            return otherwise(value)
        except ValueError as error:
            raise ValueError(f"{expected} or {error}") from None

    return check


def _path(value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise ValueError("the path of a stored field")
    return os.path.expanduser(value)


def _shape(value: Any) -> list[int]:
    if not isinstance(value, list) or not 2 <= len(value) <= 4:
        raise ValueError("a list of 2 to 4 extents, such as [24, 24, 48]")
    try:
        extents = [_whole(2, 10**9)(extent) for extent in value]
    except ValueError as error:
        raise ValueError(f"a list in which each extent is {error}") from None
    if any(extent % 2 for extent in extents):
        raise ValueError("a list of even extents (a checkerboard cannot close around an odd one)")
    return extents


KEYS: dict[str, Check] = {
    "seed": _whole(0, 2**128 - 1),
    "lattice.shape": _shape,
    "lattice.anisotropy": _real(1e-6, 1e6),
    "action.kappa": _real(0, MAX_COUPLING),
    "action.lambda": _real(0, MAX_COUPLING),
    "action.mass": _real(0, 1e6),
    "action.mass_squared": _real(-1e12, 1e12),
    "action.coupling": _real(0, 1e15),
    "update.step": _word("auto", otherwise=_real(1e-12, 1e6)),
    "update.microcanonical": _word("auto", otherwise=_whole(0, 10**6)),
    "update.mu": _real(0, 1),
    "update.cluster": _whole(0, 10**6),
    "update.order": _word("checkerboard", "sequential"),
    "chain.start": _word("hot", "cold", otherwise=_path),
    "chain.thermalization": _whole(0),
    "chain.measurements": _whole(1),
    "chain.interval": _whole(1),
    "chain.replicas": _whole(1, 10**5),
    "output.field_every": _whole(0),
    "output.checkpoint_seconds": _real(0, 1e9),
}
TABLES = ("lattice", "action", "update", "chain", "output", "scan")

# The lectures' symbols, and other programs' words, which no spelling distance would find.
_OTHER_NAMES = {
    "lattice.shape": ("size", "dims", "dimensions", "extents"),
    "lattice.anisotropy": ("zeta", "ζ"),
    "action.kappa": ("κ",),
    "action.lambda": ("λ", "lam"),
    "action.mass": ("m",),
    "action.mass_squared": ("m2", "mass2"),
    "action.coupling": ("g",),
    "update.step": ("delta",),
    "update.microcanonical": ("n_mu", "overrelaxation"),
    "chain.thermalization": ("warmup", "burn_in", "therm"),
    "chain.measurements": ("sweeps", "samples"),
}


def require_known(key: str) -> None:
    if key in KEYS:
        return
    if key in TABLES:
        raise InputError(f"{key} must be a table, which starts with the line [{key}]")
    if key.rpartition(".")[0] in KEYS:
        raise InputError(f"{key.rpartition('.')[0]} takes a value, not a table")
    by_name = {known.rpartition(".")[2]: known for known in KEYS}
    by_name |= {name: known for known, names in _OTHER_NAMES.items() for name in names}
    # The last part decides, so that a key under the wrong heading is found too.
    name = nearest(key.rpartition(".")[2], by_name)
    guess = by_name[name] if name else nearest(key, KEYS)
    if guess == "seed":
        hint = "did you mean seed, which stands above the first [table]?"
    else:
        hint = f"did you mean {guess}?" if guess else f"the keys are {', '.join(KEYS)}"
    raise InputError(f"unknown key {shown(key)}; {hint}")


def checked(key: str, value: Any) -> Any:
    """The value of a dotted key in its canonical type."""
    require_known(key)
    try:
        return KEYS[key](value)
    except ValueError as error:
        several = isinstance(value, list) and key != "lattice.shape"
        hint = "; several values belong in [scan], one flat list for each key" if several else ""
        raise InputError(f"{key} must be {error}, but is {shown(value)}{hint}") from None
