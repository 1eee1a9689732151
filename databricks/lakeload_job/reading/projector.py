"""Takes the wanted fields of each record as text (src/reading/projection/projector.ts)."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .binding import Binding, Slot, locate
from .nested_values import NestedValues
from .settings import Layout, Rules
from .speller import spellers_for
from .tally import add_names, add_remark, empty_tally
from .text import SURROGATE, as_shown, fold_name, trim, well_formed
from .values import HALF_A_PAIR, Binary, Refusal, Typed, from_bytes

MOST_BINDINGS = 4096

# What the json module makes of an object and of an array. Their text as written is lost.
TREES = frozenset((tuple, list))

NO_TEXT = Refusal("holds bytes that are not UTF-8 text. To keep them, give its column the format hex")

# A nested value lacks the wanted path.
ABSENT = object()
# How a nested value's JSON holds bytes that are no text.
NESTED_BYTES = re.compile(r"\\x((?:[0-9a-f]{2})+)")

# The line, the raw text, why the record is broken, its added columns, and then each input.
Row = tuple[Any, ...]
Values = Sequence[Any] | Mapping[int, Any]


class Projector:
    def __init__(self, rules: Rules, layout: Layout) -> None:
        self.rows: list[Row] = []
        self.tally = empty_tally(len(rules["inputs"]))
        self._rules = rules
        # A table's cells hold no fields, unless the pipeline says so.
        self.nested = layout["format"] != "csv" or bool(rules["jsonFields"])
        self._nested_values = NestedValues(rules)
        self._has_bytes = layout["format"] == "parquet"
        # What the last `pick` saw inside values, by input: the wanted field (None), or else other fields.
        self._seen: list[tuple[int, list[str] | None]] = []
        self._null_values = frozenset(rules["nullValues"])
        self._spellers = spellers_for(rules, layout, self.tally["evidence"])
        self._bindings: dict[tuple[str, ...], Binding] = {}
        # The inputs whose text is never changed.
        self.verbatim = [
            not (self._null_values or speller or wanted["isHex"])
            for wanted, speller in zip(rules["inputs"], self._spellers, strict=True)
        ]
        # For each input with a speller, a pattern of the text that it leaves alone.
        self.unchanged = [speller.unchanged if speller else None for speller in self._spellers]

    def binding_of(self, names: tuple[str, ...]) -> Binding:
        """Also notes that the file has a record with these fields."""
        binding = self._bindings.get(names)
        if binding is None:
            if len(self._bindings) >= MOST_BINDINGS:
                self._bindings.clear()
            binding = self._bindings[names] = Binding(names, self._rules, self.nested)
            for at, slots in enumerate(binding.choices):
                self.tally["found"][at] |= bool(slots) and slots[0].path is None
            add_names(self.tally["fields"], names)
            add_names(self.tally["undeclared"], binding.undeclared)
        return binding

    def pick(self, binding: Binding, values: Values) -> list[Any]:
        """The value of each input, and then of each added column."""
        if binding.direct is not None:
            return [values[at] for at in binding.direct]
        self._seen.clear()
        choices = [*binding.choices, *([slot] for _, slot in binding.added.values())]
        return [self._first_value(at, slots, values) for at, slots in enumerate(choices)]

    def take(self, binding: Binding, picked: list[Any], line: int, raw: str) -> None:
        verbatim = self.verbatim
        inputs = len(verbatim)
        for at, value in enumerate(picked):
            if value is None or (at < inputs and verbatim[at] and type(value) is str and value.isascii()):
                continue
            picked[at] = value = self._text(at, value, line)
            if type(value) is Refusal:
                fields = [wanted["field"] for wanted in self._rules["inputs"]] + list(binding.added)
                self._note_seen(at + 1)
                return self.reject(line, f"The field {value.field or fields[at]} {value}.", raw)
        if self._seen:
            self._note_seen(inputs)
        added = None
        if binding.added:
            columns = (column for column, _ in binding.added.values())
            added = list(dict(zip(columns, picked[inputs:], strict=True)).items())
        self.tally["lastLine"] = line
        return self.rows.append((line, raw, None, added, *picked[:inputs]))

    def reject(self, line: int, reason: str, raw: str) -> None:
        self.tally["rejected"] += 1
        self.rows.append((line, as_shown(raw), well_formed(reason), None, *[None] * len(self.verbatim)))

    def remark(self, name: str, line: int) -> None:
        add_remark(self.tally, name, line, line, 1)

    def drain(self) -> list[Row]:
        rows = self.rows[:]
        self.rows.clear()
        self.tally["records"] += len(rows)
        return rows

    def _note_seen(self, inputs: int) -> None:
        """The inputs after one that rejects its record are never looked at, so they show nothing."""
        for at, names in self._seen:
            if at < inputs and names is None:
                self.tally["found"][at] = True
            elif at < inputs and names:
                add_names(self.tally["fields"], names)
        self._seen.clear()

    def _first_value(self, at: int, slots: list[Slot], values: Values) -> Any:
        for slot in slots:
            if (value := self._value_at(at, slot, values)) is not ABSENT:
                return value
        return None

    def _value_at(self, at: int, slot: Slot, values: Values) -> Any:
        indexes, name, path = slot
        value = values[indexes[0]]
        if len(indexes) > 1:
            twins = [values[index] for index in indexes]
            if not all(twin is None or isinstance(twin, str) for twin in twins):
                return ()  # Only their text can tell whether they differ.
            if any(twin != value for twin in twins):
                return Refusal("is in the record twice, with different values")
        return value if path is None else self._inner_value(at, name, path, value)

    def _inner_value(self, at: int, name: str, path: str, outer: Any) -> Any:
        is_new = not self.tally["found"][at]
        fields = self._nested_values.open(name, outer, path)
        if isinstance(fields, Refusal):
            return fields
        if fields is None:
            if is_new:
                self._seen.append((at, None))
            return ABSENT
        names, values = fields
        if path and names.count(path) == 1:
            slot: Slot | None = Slot([names.index(path)], path)
        else:
            slot = locate(names, [fold_name(own) for own in names], path, nested=True)
        if is_new and (slot is None or slot.path is None):
            self._seen.append((at, None if slot else [f"{name}.{own}" for own in names]))
        if slot is None:
            return ABSENT
        value = self._value_at(at, Slot(slot.indexes, f"{name}.{slot.name}", slot.path), values)
        if self._has_bytes and self._rules["inputs"][at]["isHex"] and type(value) is str:
            written = NESTED_BYTES.fullmatch(value)
            if written and type(data := from_bytes(bytes.fromhex(written[1]))) is Binary:
                return data
        return value

    def _text(self, at: int, value: Any, line: int) -> str | None:
        text: str = Typed("true" if value else "false") if type(value) is bool else value
        if type(text) is Refusal:
            return text
        is_input = at < len(self._spellers)
        if self._null_values:
            trimmed = trim(text) if is_input and not self._rules["inputs"][at]["isText"] else text
            if text in self._null_values or trimmed in self._null_values:
                return None
        is_hex = is_input and self._rules["inputs"][at]["isHex"]
        if type(text) is Binary:
            return text if is_hex else NO_TEXT
        if not text.isascii() and SURROGATE.search(text):
            return HALF_A_PAIR
        if is_hex:
            return text.encode().hex()
        speller = self._spellers[at] if is_input and type(text) is str else None
        return speller.respell(text, line) if speller else text
