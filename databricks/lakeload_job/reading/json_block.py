"""A block of JSON Lines whose usual records stay in Arrow. It never rejects: the scanner reads the others."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from .json_columns import ShapeColumns, split_at_keys
from .json_lines import JsonLinesScanner
from .json_shapes import Shape
from .settings import Layout, Rules
from .text_block import TextBlock

# The scanner learns the first shapes from this many lines.
HEAD_LINES = 32


class Proved(NamedTuple):
    """Records of one shape."""

    lines: pa.Array
    records: pa.Array
    values: list[pa.Array]


def takes_columns(rules: Rules, layout: Layout, last: bool) -> bool:
    changes_text = rules["nullValues"] or any(wanted["isHex"] for wanted in rules["inputs"])
    has_footer = last and layout["skipFooter"] > 0
    return layout["format"] == "jsonl" and not (changes_text or has_footer or "codePage" in layout)


def joined(lines: pa.Array) -> bytes:
    run = pa.ListArray.from_arrays([0, len(lines)], lines)
    text: bytes = pc.binary_join(run, pa.scalar(b"\n", lines.type))[0].as_py()
    return text + b"\n"


def _count(flags: pa.Array) -> int:
    """`true_count` can crash PyArrow 14."""
    return int(pc.sum(flags, min_count=0).as_py())


def _without_cr(lines: pa.Array) -> pa.Array:
    has_cr = pc.ends_with(lines, "\r")
    return pc.if_else(has_cr, pc.utf8_slice_codeunits(lines, 0, -1), lines) if _count(has_cr) else lines


class JsonBlock(TextBlock):
    _scanner: JsonLinesScanner

    def __init__(self, rules: Rules, layout: Layout, first: bool, last: bool) -> None:
        super().__init__(rules, layout, first, last)
        self._columns: dict[Shape, ShapeColumns] = {}

    def feed_lines(self, lines: pa.Array) -> list[Proved]:
        """Takes lines as bytes without their LF. Records that it does not give back are in the projector."""
        if self.lines == 0 and len(lines) > HEAD_LINES:
            self.feed(joined(lines[:HEAD_LINES]))
            lines = lines[HEAD_LINES:]
        proved = None if "fault" in self.projector.tally else self._read_columns(lines)
        if proved is None:
            self.feed(joined(lines))
        return proved or []

    def _shapes(self) -> list[ShapeColumns]:
        for shape in self._scanner.book.shapes[len(self._columns) :]:
            self._columns[shape] = ShapeColumns(shape, self.projector.unchanged)
        return [columns for columns in self._columns.values() if columns.usable]

    def _read_columns(self, lines: pa.Array) -> list[Proved] | None:
        """None, with nothing read, if the scanner must take all of the lines."""
        if not (shapes := self._shapes()):
            return None
        try:
            texts = _without_cr(lines.cast(pa.string()))
        except pa.ArrowInvalid:
            return None  # Some bytes are not UTF-8.
        pieces = split_at_keys(texts)
        fits = pc.less_equal(pc.binary_length(texts), self._record_bytes)
        left = pa.repeat(True, len(lines))
        found = []
        for shape in shapes:
            matches, records = shape.prove(texts, pieces, pc.and_(left, fits))
            found.append((shape, pc.indices_nonzero(matches), records))
            left = pc.and_not(left, matches)
        # Single lines cost the scanner more than a run of them, and a CR alone moves the lines after it.
        if _count(left) * 2 > len(lines) or _count(pc.match_substring(texts.filter(left), "\r")):
            return None

        tally, first = self.projector.tally, self._scanner.line
        read = self._read_others(lines, pc.indices_nonzero(left))
        if self._layout["encodingGuessed"] and not tally["encodings"]["utf8"]:
            self._weigh_encodings(joined(lines))
        proved = []
        for shape, places, records in found:
            if len(before := places.filter(pc.less(places, read))):
                numbers = pc.add(before.cast(pa.int64()), first)
                proved.append(Proved(numbers, records[: len(before)], shape.values(pieces, before)))
                tally["records"] += len(numbers)
                tally["lastLine"] = max(tally["lastLine"], numbers[-1].as_py())
        return proved

    def _read_others(self, lines: pa.Array, places: pa.Array) -> int:
        """Gives the scanner the lines at `places`. Says how many of all lines come before any fault."""
        first = self._scanner.line
        for place, line in zip(places.to_pylist(), lines.take(places).to_pylist(), strict=True):
            self._scanner.line = first + place
            self.feed(line + b"\n")
            if "fault" in self.projector.tally:
                return int(place)
        self._scanner.line = first + len(lines)
        return len(lines)
