"""Proves many lines of one shape at once, and cuts out their values, without a Python object for each."""

import json
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from .json_shapes import Shape
from .json_syntax import NUMBER

# Arrow's patterns are RE2, which has no possessive repeats and needs none.
SKIPPED = rf'(?:"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{{4}})*"|{NUMBER}|null|true|false)'
TEXT = r'[^"\\\x00-\x1f]*'
TYPED = f"(?:{NUMBER}|true|false|null)"
# RE2 refuses a pattern that outgrows its memory.
LONGEST_PATTERN = 30_000

KEY_END = '":'


def split_at_keys(lines: pa.Array) -> pa.Array:
    return pc.split_pattern(lines, KEY_END)


def _literal(text: str) -> str:
    return "".join(f"\\x{byte:02x}" for byte in text.encode("utf-8", "surrogatepass"))


class ShapeColumns:
    """`unchanged` has, for each input, a pattern of the text that is not respelled, or None for any text."""

    def __init__(self, shape: Shape, unchanged: Sequence[str | None]) -> None:
        places = shape.binding.direct or []
        keys = [json.dumps(name, ensure_ascii=False) for name in shape.names]
        values = [SKIPPED] * len(keys)
        for at, place in enumerate(places):
            value = f'(?:"(?:{unchanged[at] or TEXT})"|null)' if at in shape.texts else TYPED
            # Inputs that read one field may each allow other text.
            if values[place] not in (SKIPPED, value):
                self.usable = False
                return
            values[place] = value
        gap = shape.gap
        members = (f"{_literal(key)}:{gap}{value}" for key, value in zip(keys, values, strict=True))
        self._pattern = r"^\{" + f",{gap}".join(members) + r"\}$"
        self.usable = len(self._pattern) <= LONGEST_PATTERN
        self._pieces = len(keys) + 1
        # What follows each value in its piece: the next key without its closing quote, or the brace.
        tails = [*(len(f",{gap}{key}") - 1 for key in keys[1:]), 1]
        self._cuts = [
            (place + 1, len(gap), tails[place], at in shape.texts) for at, place in enumerate(places)
        ]

    def prove(self, lines: pa.Array, pieces: pa.Array, among: pa.Array) -> tuple[pa.Array, pa.Array]:
        """Which lines have this shape, of those that are true in `among`, and those lines themselves."""
        # A line with more pieces has KEY_END inside a string, so its values are not where they should be.
        likely = pc.and_(among, pc.equal(pc.list_value_length(pieces), self._pieces))
        candidates = lines.filter(likely)
        if len(candidates) == 0:
            return likely, candidates
        matches = pc.match_substring_regex(candidates.cast(pa.binary()), self._pattern)
        return pc.replace_with_mask(likely, likely, matches), candidates.filter(matches)

    def values(self, pieces: pa.Array, places: pa.Array) -> list[pa.Array]:
        """A column for each input, of the lines that `prove` gave."""
        starts = pieces.offsets.take(places)
        columns = []
        for piece, gap, tail, is_text in self._cuts:
            texts = pieces.values.take(pc.add(starts, piece))
            is_null = pc.starts_with(texts, " " * gap + "null")
            value = pc.utf8_slice_codeunits(texts, gap + is_text, -tail - is_text)
            columns.append(pc.if_else(is_null, pa.scalar(None, pa.string()), value))
        return columns
