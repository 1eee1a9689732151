"""The functions that mapInArrow runs. They give a row for each record, then a note on each block."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, TypedDict

import pyarrow as pa

from .reading.json_block import JsonBlock, Proved, joined, takes_columns
from .reading.parquet_values import json_rows, values_of
from .reading.projector import Projector, Row
from .reading.settings import Layout, Rules
from .reading.tally import Tally
from .reading.text_block import TextBlock

Mapper = Callable[[Iterable[pa.RecordBatch]], Iterator[pa.RecordBatch]]

# The number of a file, and the offset at which one of its blocks starts.
BlockKey = tuple[int, int]


class Note(TypedDict):
    tally: Tally
    lines: int
    standsAlone: bool
    last: bool


def _columns(rules: Rules) -> list[tuple[str, str, pa.DataType]]:
    """`_line` counts within the block. The columns from there on are those of a projector's rows."""
    return [
        ("_file_no", "int", pa.int32()),
        ("_block", "bigint", pa.int64()),
        ("_note", "string", pa.string()),
        ("_line", "bigint", pa.int64()),
        ("_record", "string", pa.string()),
        ("_broken", "string", pa.string()),
        ("_added", "map<string,string>", pa.map_(pa.string(), pa.string())),
        *((f"_i{at}", "string", pa.string()) for at in range(len(rules["inputs"]))),
    ]


def record_schema(rules: Rules) -> str:
    return ", ".join(f"{name} {kind}" for name, kind, _ in _columns(rules))


def _batches(rules: Rules, key: BlockKey, rows: Sequence[Row], note: Note | None = None) -> Iterator[Any]:
    if note:
        yield from _batches(rules, key, rows)
        rows = [(None,) * (len(_columns(rules)) - 3)]
    if not rows:
        return
    names, _, kinds = zip(*_columns(rules), strict=True)
    shared = [*key, note and json.dumps(note)]
    arrays = [
        pa.repeat(pa.scalar(value, kind), len(rows)) for value, kind in zip(shared, kinds, strict=False)
    ]
    arrays += [pa.array([row[at] for row in rows], kind) for at, kind in enumerate(kinds[len(shared) :])]
    yield pa.RecordBatch.from_arrays(arrays, names=list(names))


def _runs(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[tuple[int, int, bool], pa.Array]]:
    """Each stretch of lines that lie in one block."""
    for batch in batches:
        if batch.num_rows == 0:
            continue
        *keys, lines = batch.columns
        if all(key[0] == key[-1] for key in keys):
            runs = [(tuple(key[0].as_py() for key in keys), batch.num_rows)]
        else:
            each_line = zip(*(key.to_pylist() for key in keys), strict=True)
            runs = [(key, len(list(same))) for key, same in groupby(each_line)]
        start = 0
        for key, count in runs:
            yield key, lines.slice(start, count)
            start += count


def _proved_batch(rules: Rules, key: BlockKey, proved: Proved) -> pa.RecordBatch:
    names, _, kinds = zip(*_columns(rules), strict=True)
    size = len(proved.lines)
    given = {"_line": proved.lines, "_record": proved.records}
    given |= {f"_i{at}": values for at, values in enumerate(proved.values)}
    for name, kind, value in zip(names, kinds, key, strict=False):
        given[name] = pa.repeat(pa.scalar(value, kind), size)
    arrays = [
        given[name] if name in given else pa.nulls(size, kind)
        for name, kind in zip(names, kinds, strict=True)
    ]
    return pa.RecordBatch.from_arrays(arrays, names=list(names))


def text_reader(rules: Rules, layouts: dict[int, Layout]) -> Mapper:
    """Takes the file's number, the block's offset, whether it is the last, and the line's bytes."""

    def read(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for (no, offset, last), runs in groupby(_runs(batches), key=lambda run: run[0]):
            kind = JsonBlock if takes_columns(rules, layouts[no], last) else TextBlock
            block = kind(rules, layouts[no], first=offset == 0, last=last)
            for _, lines in runs:
                if isinstance(block, JsonBlock):
                    yield from (_proved_batch(rules, (no, offset), one) for one in block.feed_lines(lines))
                else:
                    block.feed(joined(lines))
                yield from _batches(rules, (no, offset), block.projector.drain())
            block.finish()
            rows = block.projector.drain()
            note = Note(
                tally=block.projector.tally, lines=block.lines, standsAlone=block.stands_alone, last=last
            )
            yield from _batches(rules, (no, offset), rows, note)

    return read


def parquet_reader(
    rules: Rules, layouts: dict[int, Layout], names: tuple[str, ...], wanted: list[int]
) -> Mapper:
    """Takes the file's number, the row's number, and the columns at the places `wanted` among `names`."""
    # The files of one reader have the same schema.
    int96_leaves = next((layout.get("int96Leaves", {}) for layout in layouts.values()), {})

    def read(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        projectors: dict[int, Projector] = {}
        for batch in batches:
            numbers, lines = (column.to_pylist() for column in batch.columns[:2])
            columns = [
                values_of(column, iter(int96_leaves.get(names[at], ())))
                for at, column in zip(wanted, batch.columns[2:], strict=True)
            ]
            raws = json_rows([names[at] for at in wanted], columns, batch.num_rows)
            for no, line, raw, *values in zip(numbers, lines, raws, *columns, strict=True):
                if no not in projectors:
                    projectors[no] = Projector(rules, layouts[no])
                projector = projectors[no]
                binding = projector.binding_of(names)
                projector.take(
                    binding, projector.pick(binding, dict(zip(wanted, values, strict=True))), line, raw
                )
            for no in set(numbers):
                yield from _batches(rules, (no, 0), projectors[no].drain())
        for no, projector in projectors.items():
            yield from _batches(
                rules, (no, 0), [], Note(tally=projector.tally, lines=0, standsAlone=True, last=True)
            )

    return read
