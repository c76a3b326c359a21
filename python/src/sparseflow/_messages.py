"""The format of pipelines/serve/messages.ts: a JSON text, and then the bytes of the arrays that it names."""

import json
from io import FileIO
from typing import Any

import numpy as np

from ._errors import InputError

PROTOCOL = 1
_TYPES = ("f8", "f4", "i4", "u2", "u1")
# Smaller messages are joined, to be written in one call.
_JOINED_BYTES = 2**16


def pack(message: object) -> list[memoryview]:
    """Large arrays are not copied. A field whose value is None is left out."""
    arrays: list[memoryview] = []

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items() if item is not None}
        if isinstance(value, (list, tuple)):
            return [plain(item) for item in value]
        if isinstance(value, np.ndarray):
            code = value.dtype.str[1:] if value.dtype.str[1:] in _TYPES else "f8"
            arrays.append(np.ascontiguousarray(value, f"<{code}").reshape(-1).view(np.uint8).data)
            return {"$array": code, "length": value.size}
        return value.item() if isinstance(value, np.generic) else value

    try:
        text = json.dumps(plain(message), allow_nan=False).encode()
    except (TypeError, ValueError) as error:
        raise InputError(f"An option is not a finite number, a string, a list or an array: {error}") from None
    parts = [memoryview(len(text).to_bytes(4, "little") + text), *arrays]
    return [memoryview(b"".join(parts))] if sum(map(len, parts)) < _JOINED_BYTES else parts


def write(pipe: FileIO, parts: list[memoryview]) -> None:
    for part in parts:
        while len(part) > 0:
            part = part[pipe.write(part) :]


def _fill(pipe: FileIO, view: memoryview) -> memoryview:
    left = view
    while len(left) > 0:
        count = pipe.readinto(left)
        if not count:
            raise EOFError
        left = left[count:]
    return view


def read(pipe: FileIO) -> Any:
    """A matrix of the library becomes an array of two axes."""

    def revive(fields: dict[str, Any]) -> Any:
        if "$array" in fields:
            array = np.empty(fields["length"], f"<{fields['$array']}")
            _fill(pipe, array.view(np.uint8).data)
            return array
        if "$number" in fields:
            return float(fields["$number"])
        if fields.keys() == {"rows", "columns", "data"}:
            return fields["data"].reshape(fields["rows"], fields["columns"])
        return fields

    length = int.from_bytes(_fill(pipe, memoryview(bytearray(4))), "little")
    return json.loads(bytes(_fill(pipe, memoryview(bytearray(length)))), object_hook=revive)
