"""Respells numbers and dates the plain way (src/reading/values/speller.ts and settle-spellings.ts)."""

import re

from .dates import read_date
from .numbers import NumberReader
from .settings import Input, Layout, Rules, SpellingKind
from .tally import Evidence, add_evidence, no_evidence
from .values import Refusal

ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?)?", re.ASCII)
PLAIN_NUMBER = re.compile(r"-?(?:\d*|(?P<unsure>[1-9]\d{0,2}\.\d{3})|(?P<point>\d+\.\d+))", re.ASCII)
DATE_MARK = re.compile(r"\d([-/.])\d", re.ASCII)
# Excel shows, and saves, a whole number of twelve digits or more with up to six of them.
ROUNDED_BY_EXCEL = re.compile(r"[1-9](?:[.,]\d{1,5})?E\+(?:1[1-9]|2\d)", re.ASCII)
SLIP_RATIO = 20


class Speller:
    """Notes in `evidence` what one column's values prove."""

    def __init__(self, wanted: Input, proved: str | None, evidence: Evidence, rules: Rules) -> None:
        self._kind = kind = wanted["spelling"]
        self._chosen = wanted.get("declared", proved)
        self._holds_long_ids = wanted["holdsLongIds"]
        self._evidence = evidence
        self._way_names = rules["wayNames"]
        self._numbers = kind["noun"] == "number"
        self._read = NumberReader(rules.get("thousands")) if self._numbers else read_date
        # A pattern of text that `respell` gives back as it is, and takes no evidence from.
        self.unchanged = r"-?\d*" if self._numbers else ISO.pattern

    def respell(self, text: str, line: int) -> str:
        """Text that is no value of the kind comes back unchanged, for the cast to reject."""
        if self._is_plain_number(text) if self._numbers else ISO.fullmatch(text):
            return text
        kind, chosen, evidence = self._kind, self._chosen, self._evidence
        if self._holds_long_ids and ROUNDED_BY_EXCEL.fullmatch(text):
            evidence.setdefault("rounded", {"line": line, "text": text})
        readings = self._read(text)
        one, other = (readings.get(way) for way in kind["ways"])
        if one == other:
            return one or text
        if one is None or other is None:
            (proved,) = readings
            evidence["proofs"][proved] += 1
            evidence["groupsWithPoints"] |= proved == "," and "." in text
            if not self._numbers and "dateMark" not in evidence and (mark := DATE_MARK.search(text)):
                evidence["dateMark"] = mark[1]
            if chosen is None or chosen == proved:
                return readings[proved]
            return Refusal(f"holds {text}, but the file's {kind['noun']}s have {self._way_names[chosen]}")
        plain_as_it_is = self._numbers and "," not in text and "\uff0c" not in text
        if plain_as_it_is:
            evidence.setdefault("openPoint", {"line": line, "text": text})
        else:
            evidence.setdefault("open", {"line": line, "text": text})
        if chosen is not None:
            return readings[chosen]
        if plain_as_it_is:
            return one
        return Refusal(f"holds {text}, which may be {one} or {other}; {kind['wayOut']}")

    def _is_plain_number(self, text: str) -> bool:
        match = PLAIN_NUMBER.fullmatch(text)
        if not match or match.lastgroup is None:
            return match is not None
        if self._chosen == ",":
            return False
        if match.lastgroup == "unsure":
            return "openPoint" in self._evidence
        self._evidence["proofs"]["."] += 1
        return True


def spellers_for(rules: Rules, layout: Layout, evidence: list[Evidence]) -> list[Speller | None]:
    proved = layout["spellings"] or [None] * len(evidence)
    return [
        Speller(wanted, way, own, rules) if "spelling" in wanted else None
        for wanted, way, own in zip(rules["inputs"], proved, evidence, strict=True)
    ]


def _majority(evidence: Evidence, kind: SpellingKind) -> tuple[str | None, bool]:
    """The way that most values prove, and whether the others are mere slips."""
    proofs = evidence["proofs"]
    most, fewest = sorted(kind["ways"], key=lambda way: -proofs[way])
    return (most, proofs[most] >= proofs[fewest] * SLIP_RATIO) if proofs[most] else (None, False)


def settle_spellings(rules: Rules, evidence: list[Evidence]) -> list[str | None] | None:
    """The spellings to read a file again with, if taking each value by itself got one wrong.

    Whether the file leaves a value open is for Node to say, from the same evidence.
    """
    in_file = no_evidence()
    for own in evidence:
        add_evidence(in_file, own)
    spellings: list[str | None] = []
    read_again = False
    for wanted, own in zip(rules["inputs"], evidence, strict=True):
        way = None
        if "spelling" in wanted and "declared" not in wanted:
            kind = wanted["spelling"]
            others, clear = _majority(in_file, kind)
            way = _majority(own, kind)[0] or (others if clear else None)
            mixed = all(own["proofs"][one] > 0 for one in kind["ways"])
            read_again |= way is not None and (mixed or "open" in own or ("openPoint" in own and way == ","))
        spellings.append(way)
    return spellings if read_again else None
