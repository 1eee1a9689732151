"""Holds the fast paths of the job's JSON Lines reader to its exact parser. Needs no Spark."""

import json
import random
import unittest
from unittest.mock import patch

import pyarrow as pa

from lakeload_job import executors
from lakeload_job.reading.json_lines import JsonLinesScanner

RECORD_BYTES = 600
NUMBERS = {"ways": [".", ","], "noun": "number", "wayOut": "say which"}
DATES = {"ways": ["day-first", "month-first"], "noun": "date", "wayOut": "say which"}

# For each key, its usual values, as JSON.
USUAL = {
    "s": ['"a"', '""', '"é😀"', "null", '"null"', '"x,"', '" b "'],
    "skipped": ['"a\\"b\\u00e9"', "1e5", "false", "null", '"\\ud800"'],
    "n": ["0", "-1.50", "2E+3", "true", "null"],
    "é.(": ['"12"', '"-7"', '""', "null"],
    "": ["1"],
    "day": ['"2025-04-03"', '"2025-04-03T01:02:03.5Z"', "null"],
}
ODD = [
    *[
        '":"',
        '"a\\":b"',
        '"\\n"',
        '"\\ud800"',
        '"\\x"',
        '"\\u12"',
        '"\t"',
        '"\x7f\u2028"',
        '"1,5"',
        '"1.234"',
    ],
    *[
        '"\u0661"',
        '"13/04/2025"',
        '"03/04/2025"',
        '"7"',
        "7",
        "01",
        "1.",
        "-",
        "NaN",
        "nul",
        "[1]",
        '{"s":1}',
    ],
    *['1,"s":"twice"', '1,"new":2', " 1", ""],
]
DAMAGE = [b"", b" ", b'"', b"\\", b",", b":", b"}", b"\x00", b"\n", b"\n\n", b"\xef\xbb\xbf"]
# Each sends all the lines of its batch to the scanner.
RARE_DAMAGE = [b"\r", b"\xff", b"\xed\xa0\x80", b"\xc3"]


def wanted(field, **more):
    flags = {"fillsColumn": True, "optional": False, "isText": True, "isHex": False, "holdsLongIds": False}
    return {"field": field, "otherwise": [], **flags, **more}


TEXTS = [wanted(field) for field in ("day", "S", "n", "é.(")]
SPELLED = [wanted("n", spelling=NUMBERS), wanted("é.(", spelling=NUMBERS), wanted("day", spelling=DATES)]


def random_line(dice, gap):
    values = {key: dice.choice(usual) for key, usual in USUAL.items()}
    if dice.random() < 0.2:
        del values["skipped"]
    if dice.random() < 0.1:
        values[dice.choice(list(values))] = dice.choice(ODD)
    line = ("{" + f",{gap}".join(f'"{key}":{gap}{value}' for key, value in values.items()) + "}").encode()
    if (chance := dice.random()) < 0.1:
        at = dice.randint(0, len(line))
        damage = dice.choice(RARE_DAMAGE if chance < 0.002 else DAMAGE)
        line = line[:at] + damage + line[at + dice.randint(0, 1) :]
    return line


def random_lines(gap="", end=b"\n"):
    dice = random.Random(20_260_214)
    return end.join(random_line(dice, gap) for _ in range(2000)).split(b"\n")


def read(lines, size, inputs, rules, layout):
    """Gives the rows in the order of their lines, and the block's note."""
    rules = {
        "inputs": inputs,
        "nullValues": [],
        "jsonFields": [],
        "newFields": "warn",
        "limits": {"recordBytes": RECORD_BYTES, "depth": 9, "fields": 99},
        "wayNames": {},
        "notWestern": "\xff",
        **rules,
    }
    encoding = {"encoding": "utf-8", "encodingGuessed": True}
    layout = {"format": "jsonl", "firstLine": 1, "skipFooter": 0, "spellings": [], **encoding, **layout}
    whole = pa.table({"no": [1] * len(lines), "at": [0] * len(lines), "last": [True] * len(lines)})
    batches = whole.append_column("bytes", pa.array(lines)).to_batches(size)
    *rows, note = pa.Table.from_batches(executors.text_reader(rules, {1: layout})(batches)).to_pylist()
    return sorted(rows, key=lambda row: row["_line"]), json.loads(note["_note"])


class FastPaths(unittest.TestCase):
    def compare(self, lines, inputs, rules=None, layout=None, sizes=(7, 150)):
        """Gives the most records that stayed in Arrow, and the tally."""
        settings = (inputs, rules or {}, layout or {})
        # Shapes are learnt only from lines that were read quickly.
        with patch.object(JsonLinesScanner, "_read_quickly", return_value=False):
            rows, note = read(lines, len(lines), *settings)
        proved = []
        for size in sizes:
            with patch.object(executors, "_proved_batch", wraps=executors._proved_batch) as spy:
                fast_rows, fast_note = read(lines, size, *settings)
            for fast, exact in zip(fast_rows, rows, strict=True):
                self.assertEqual(fast, exact)
            self.assertEqual(fast_note, note)
            proved.append(sum(len(call.args[2].lines) for call in spy.call_args_list))
        return max(proved), note["tally"]

    def test_damaged_lines(self):
        for gap, end in (("", b"\n"), (" ", b"\r\n")):
            for inputs in (TEXTS, SPELLED):
                proved, tally = self.compare(random_lines(gap, end), inputs)
                self.assertGreater(proved, 1000)
                self.assertGreater(tally["rejected"], 100)

    def test_one_field_read_twice(self):
        for other in (wanted("é.("), wanted("é.(", spelling=NUMBERS)):
            self.compare(random_lines(), [other, wanted("é.(")], sizes=[150])

    def test_settings_that_change_what_is_read(self):
        code_page = bytes(range(256)).decode("latin-1")
        for layout in ({"firstLine": 50}, {"skipFooter": 2}, {"codePage": code_page}):
            self.compare(random_lines(), TEXTS, layout=layout, sizes=[150])
        self.compare(random_lines(), TEXTS, rules={"nullValues": ["a"]}, sizes=[150])
        self.compare(random_lines(), [*TEXTS, wanted("s", isHex=True)], sizes=[150])

    def test_a_late_accent_counts_for_the_encoding(self):
        lines = [b'{"s":"a","n":1}'] * 99 + ['{"s":"é","n":1}'.encode()]
        proved, tally = self.compare(lines, TEXTS[1:3])
        self.assertGreater(proved, 90)
        self.assertEqual(tally["encodings"]["utf8"], 1)

    def test_a_usual_line_that_is_too_long_fails_the_file(self):
        lines = [b'{"s":"%s","n":1}' % (b"a" * (RECORD_BYTES if at == 80 else 1)) for at in range(100)]
        _, tally = self.compare(lines, TEXTS[1:3])
        self.assertEqual(tally["fault"], {"kind": "tooLong", "line": 81, "detail": ""})


if __name__ == "__main__":
    unittest.main()
