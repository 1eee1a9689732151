"""Reads the plain form (src/reading/plain-form.ts): records that lakeload has already checked."""

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from . import paths
from .plan import PlainInput, PlanFile

PLACE_FIELDS = 3


def read_plain_form(spark: SparkSession, plain: PlainInput, files: list[PlanFile]) -> DataFrame:
    if not plain["parts"] or not files:
        return _no_records(spark, plain["fields"])
    lines = spark.read.text([paths.to_read(part) for part in plain["parts"]], lineSep="\n")
    numbers = ", ".join(f"'{file['no']}'" for file in files)
    fields = lines.where(f"substring_index(value, '\\t', 1) in ({numbers})").select(
        F.split("value", "\t").alias("fields")
    )
    return fields.selectExpr(
        "cast(fields[0] as int) as _file_no",
        "cast(fields[1] as bigint) as _line",
        "cast(fields[2] as bigint) as _nth",
        *(f"{_restored(f'fields[{PLACE_FIELDS + at}]', plain)} as _i{at}" for at in range(plain["fields"])),
    )


def _no_records(spark: SparkSession, fields: int) -> DataFrame:
    """The columns are not constants, because Spark evaluates those while it plans, even for no rows."""
    return spark.range(0, 0, 1, 1).selectExpr(
        "cast(id as int) as _file_no",
        "id as _line",
        "id as _nth",
        *(f"cast(id as string) as _i{at}" for at in range(fields)),
    )


def _restored(field: str, plain: PlainInput) -> str:
    if not plain["escapes"]:
        return f"case when {field} <> {_literal(plain['null'])} then {field} end"
    text = field
    for code, char in plain["escapes"]:
        text = f"replace({text}, {_literal(code)}, {_literal(char)})"
    escaped = f"case when {field} <> {_literal(plain['null'])} then {text} end"
    return f"case when contains({field}, '\\\\') then {escaped} else {field} end"


def _literal(ascii_text: str) -> str:
    return "'" + "".join(f"\\u{ord(char):04x}" for char in ascii_text) + "'"
