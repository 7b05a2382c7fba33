"""Small JSON files that carry the format version and their own checksum, and appear whole or not at all."""

import contextlib
import errno
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pmc.errors import DamagedFileError, InputError, PmcError
from pmc.version import __version__

FORMAT_VERSION = 1
LARGEST_RECORD = 2**28  # bytes

RUN_RECORD, SCAN_RECORD = "run.json", "scan.json"


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PmcError(f"cannot write {path}: {error.strerror or error}") from None


def sync(path: Path) -> None:
    """Put on disk what this node has written to a file or folder."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def partial_name(path: Path) -> Path:
    return path.with_name(path.name + ".tmp")


def publish(path: Path) -> None:
    """Give a finished file its real name."""
    sync(partial_name(path))
    os.replace(partial_name(path), path)
    sync(path.parent)


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def write_record(path: Path, content: dict[str, Any]) -> None:
    content = {"format": FORMAT_VERSION, **content}
    with writing(path):
        partial_name(path).write_text(json.dumps({**content, "crc32": _checksum(content)}, indent=1) + "\n")
        publish(path)


def read_record(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes()) if path.stat().st_size <= LARGEST_RECORD else None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise DamagedFileError(f"{path} is damaged, or was not written by pmc")
    if content["format"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {content['format']}, but pmc {__version__} reads only up to "
            f"version {FORMAT_VERSION}. Upgrade pmc."
        )
    if content.pop("crc32", None) != _checksum(content):
        raise DamagedFileError(f"{path} is damaged or was edited: its checksum does not match")
    return content
