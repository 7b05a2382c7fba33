"""A run file, with its overrides and its [scan], as validated points."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pmc.config.document import flatten, parse_override, parse_toml
from pmc.config.keys import KEYS, checked, require_known
from pmc.config.point import build_settings
from pmc.config.settings import Point, RunFile
from pmc.errors import InputError
from pmc.text import MEGABYTE, read_text, shown

MAX_BYTES = MEGABYTE
MAX_POINTS = 10_000
_SCAN = "scan."


def read_run_file(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> RunFile:
    """Read a TOML file, or a mapping of the same tables. Each override is "dotted.key=value"."""
    if isinstance(source, Mapping):
        name, values = "", _checked_values(source, os.curdir)
    elif isinstance(source, str | os.PathLike):
        name, text = str(source), read_text(source, MAX_BYTES)
        with _blame(name):
            values = _checked_values(parse_toml(text), os.path.dirname(source))
    else:
        raise InputError(f"a run file is a path or a dict, not {shown(source)}")

    for option in [overrides] if isinstance(overrides, str) else overrides:
        with _blame(f"--set {shown(option)}"):
            key, value = parse_override(option)
            if _SCAN + key in values:  # or the scan would silently win
                key, value = _SCAN + key, [value]
            values |= _checked_values({key: value}, os.curdir)
    with _blame(name):
        return RunFile(tuple(_points(values)))


@contextmanager
def _blame(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def _checked_values(tables: Mapping[str, Any], folder: str) -> dict[str, Any]:
    values = {}
    for key, value in flatten(tables).items():
        if key.startswith(_SCAN):
            with _blame("[scan]"):
                values[key] = _checked_axis(key.removeprefix(_SCAN), value, folder)
        elif not (key == "seed" and value is None):
            values[key] = _checked_value(key, value, folder)
    return values


def _checked_value(key: str, value: Any, folder: str) -> Any:
    value = checked(key, value)
    if key == "chain.start" and value not in ("hot", "cold"):
        return os.path.abspath(os.path.join(folder, value))
    return value


def _checked_axis(key: str, listed: Any, folder: str) -> list[Any]:
    require_known(key)
    if key.startswith("output."):
        raise InputError(f"{key} does not change the chain, so it cannot be scanned")
    if not isinstance(listed, list) or not listed:
        raise InputError(f"{key} must be a list of one or more values, but is {shown(listed)}")
    axis: dict[str, Any] = {}
    for item in listed:
        value = _checked_value(key, item, folder)
        if repr(value) in axis:
            raise InputError(f"{key} lists {shown(value)} twice; chain.replicas gives a point more chains")
        axis[repr(value)] = value
    return list(axis.values())


def _points(values: dict[str, Any]) -> Iterator[Point]:
    # In a fixed order of keys, so that rearranging the file changes nothing.
    axes = {key: values[_SCAN + key] for key in KEYS if _SCAN + key in values}
    count = math.prod(len(axis) for axis in axes.values())
    if count > MAX_POINTS:
        raise InputError(f"[scan] has {count} points, more than the limit of {MAX_POINTS}")
    for combination in itertools.product(*axes.values()):
        scanned = dict(zip(axes, combination, strict=True))
        place = ", ".join(f"{key} = {value}" for key, value in scanned.items())
        with _blame(place and f"at the scan point {place}"):
            settings = build_settings(values | scanned)
        yield Point(settings, scanned)
