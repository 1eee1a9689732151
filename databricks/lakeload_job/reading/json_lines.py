"""Reads JSON Lines: by a learnt shape, else by the json module, else by the exact parser."""

import json
from typing import Any

from .json_shapes import ShapeBook
from .json_syntax import TooDeepError, parse_line
from .projector import TREES, Projector
from .scanner import Scanner
from .settings import Layout, Rules
from .tally import FileFaultError
from .text import BYTE_ORDER_MARK, LINE_END
from .values import Typed


class JsonLinesScanner(Scanner):
    def __init__(self, rules: Rules, layout: Layout, projector: Projector) -> None:
        super().__init__(rules, layout, projector)
        self.book = ShapeBook()
        self._decode = json.JSONDecoder(
            object_pairs_hook=tuple, parse_int=Typed, parse_float=Typed, parse_constant=Typed
        ).raw_decode

    def scan(self, text: str, valid: bool, last: bool) -> str:
        lines = (LINE_END.split(text) if "\r" in text else text.split("\n"))[:-1]
        projector = self._projector
        verbatim = all(projector.verbatim)
        short = self._limits["recordBytes"] // 4
        shapes = self.book.shapes if valid and max(map(len, lines), default=0) <= short else []
        add_row = projector.rows.append
        first = self.line
        for number, line in enumerate(lines, first):
            for shape in shapes:
                if match := shape.match(line):
                    if verbatim:
                        add_row((number, line, None, None, *match.group(*shape.groups)))
                        projector.tally["lastLine"] = number
                    else:
                        picked = [text and Typed(text) for text in match.group(*shape.groups)]
                        for at in shape.texts:
                            picked[at] = match[shape.groups[at]]
                        projector.take(shape.binding, picked, number, line)
                    break
            else:
                self.line = number
                self._read_line(line.lstrip(BYTE_ORDER_MARK), valid)
        self.line = first + len(lines)
        return ""

    def is_record(self, line: str) -> bool:
        try:
            fields = parse_line(line, self._limits["depth"])
        except TooDeepError:
            return False
        return not isinstance(fields, str) and len(fields[0]) <= self._limits["fields"]

    def _read_line(self, line: str, valid: bool) -> None:
        self._check_length(line, "tooLong")
        if line.strip(" \t") and not (valid and self._read_quickly(line)):
            self._read_exactly(line, valid)

    def _read_quickly(self, line: str) -> bool:
        pairs = self._pairs_of(line)
        if not pairs or len(pairs) > self._limits["fields"]:
            return False
        names, values = zip(*pairs, strict=True)
        binding = self._projector.binding_of(names)
        picked = self._projector.pick(binding, values)
        if not TREES.isdisjoint(map(type, picked)):
            return False
        self._projector.take(binding, picked, self.line, line)
        self.book.learn(line, names, values, binding)
        return True

    def _pairs_of(self, line: str) -> tuple[tuple[str, Any], ...] | None:
        if line.count("{") + line.count("[") > self._limits["depth"]:
            return None
        try:
            value, end = self._decode(line)
        except ValueError:
            return None
        return value if type(value) is tuple and not line[end:].strip(" \t") else None

    def _read_exactly(self, line: str, valid: bool) -> None:
        projector = self._projector
        try:
            fields = parse_line(line, self._limits["depth"])
        except TooDeepError:
            raise FileFaultError("tooDeep", self.line) from None
        if isinstance(fields, str):
            projector.reject(self.line, fields, line)
        elif len(fields[0]) > self._limits["fields"]:
            raise FileFaultError("tooWide", self.line)
        elif not self._rejects_bad_text(line, self.line, valid):
            binding = projector.binding_of(fields[0])
            projector.take(binding, projector.pick(binding, fields[1]), self.line, line)
