"""The bytes of a data file, unpacked, and the limits on its size."""

import bz2
import gzip
import io
import lzma
import math
import os
import zlib

from pmc.errors import InputError
from pmc.text import MEGABYTE, read_bytes

MAX_BYTES = 512 * MEGABYTE
MAX_VALUES = 2**27

_PACKED = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_FOREIGN = {
    b"PK\x03\x04": "a zip archive, .npz or spreadsheet; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x80\x04\x95": "a pickle, which pmc never loads; save the array with numpy.save",
    b"\x80\x05\x95": "a pickle, which pmc never loads; save the array with numpy.save",
}


def read_content(path: str | os.PathLike[str]) -> bytes:
    data = read_bytes(path, MAX_BYTES)
    for mark, module in _PACKED.items():
        if data.startswith(mark):
            with module.open(io.BytesIO(data)) as stream:
                data = _unpack(stream, str(path))
    for mark, kind in _FOREIGN.items():
        if data.startswith(mark):
            raise InputError(f"{path}: this is {kind}")
    return data


def _unpack(stream: io.BufferedIOBase, name: str) -> bytes:
    unpacked = io.BytesIO()
    try:
        while chunk := stream.read(MEGABYTE):
            unpacked.write(chunk)
            if unpacked.tell() > MAX_BYTES:
                raise InputError(f"{name}: unpacks to more than the limit of {MAX_BYTES // MEGABYTE} MB")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name}: the compressed file is damaged or cut short: {error}") from None
    return unpacked.getvalue()


def check_size(shape: tuple[int, ...], name: str) -> None:
    if math.prod(shape) > MAX_VALUES:
        raise InputError(f"{name}: an array of shape {shape} has more than the limit of {MAX_VALUES} values")
