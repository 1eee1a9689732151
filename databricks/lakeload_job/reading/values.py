"""The kinds of value that a field may hold. A plain str is text, and None is NULL."""

from collections.abc import Sequence
from typing import Any

Fields = tuple[tuple[str, ...], Sequence[Any]]


class Typed(str):
    """Has its type from the file, as a JSON number has, so it is never respelled."""


class Nested(str):
    """JSON text."""


class Binary(str):
    """Bytes that are no text, in hex."""


class Refusal(str):
    """Stands for a value that rejects its record, and says why."""

    # The field to name, if it is not the wanted one but one on the path to it.
    field: str | None = None


HALF_A_PAIR = Refusal("holds half of a surrogate pair, which is not a character")


def from_bytes(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return Binary(data.hex())
