"""Most lines of a file have the same keys in the same order, and one pattern proves such a line whole."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from .binding import Binding
from .json_syntax import NUMBER, STRING_BODY

MOST_SHAPES = 8
MOST_CANDIDATES = 1000
# Compiling costs as much as reading hundreds of lines.
SIGHTINGS_NEEDED = 3

RUN = r'[^"\\\x00-\x1f]*+'
SKIPPED = f'(?>"{RUN}"|{NUMBER}|null|true|false|"{STRING_BODY}")'
TEXT = f'(?:"({RUN})"|null)'
TYPED = f"(?:({NUMBER}|true|false)|null)"


class Shape:
    """Its groups hold the values of the inputs: text without escapes where the first line had text."""

    def __init__(self, names: Sequence[str], texts: Sequence[bool], spaced: bool, binding: Binding) -> None:
        direct = binding.direct or []
        wanted = sorted(set(direct))
        self.names = names
        self.gap = gap = " " if spaced else ""
        members = (
            f"{re.escape(json.dumps(name, ensure_ascii=False))}:{gap}"
            + ((TEXT if texts[at] else TYPED) if at in wanted else SKIPPED)
            for at, name in enumerate(names)
        )
        self.match: Callable[[str], re.Match[str] | None] = re.compile(
            r"\{" + f",{gap}".join(members) + r"\}"
        ).fullmatch
        self.binding = binding
        self.groups = [1 + wanted.index(at) for at in direct]
        self.texts = [at for at, place in enumerate(direct) if texts[place]]


class ShapeBook:
    def __init__(self) -> None:
        self.shapes: list[Shape] = []
        self._sightings: dict[object, int] = {}

    def learn(self, line: str, names: tuple[str, ...], values: Sequence[Any], binding: Binding) -> None:
        if len(self.shapes) >= MOST_SHAPES or len(self._sightings) >= MOST_CANDIDATES:
            return
        kinds = [type(value) for value in values]
        if binding.direct is None or len(binding.direct) < 2 or tuple in kinds or list in kinds:
            return
        texts = [kind is str or value is None for kind, value in zip(kinds, values, strict=True)]
        spaced = '": ' in line
        signature = (names, tuple(texts[at] for at in binding.direct), spaced)
        self._sightings[signature] = self._sightings.get(signature, 0) + 1
        if self._sightings[signature] == SIGHTINGS_NEEDED:
            self.shapes.append(Shape(names, texts, spaced, binding))
