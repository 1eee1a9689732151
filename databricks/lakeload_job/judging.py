"""Runs the transform. A judged record has its place, its typed values, `_kept` and `_reason`."""

import json
from collections.abc import Sequence

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from . import paths
from .plan import EFFECT, Plan


def value_name(at: int) -> str:
    """Users' names are given last, as Spark and its Parquet reader fold their case."""
    return f"_c{at}"


def judge(spark: SparkSession, records: DataFrame, plan: Plan, carried: Sequence[str] = ()) -> DataFrame:
    transform = plan["transform"]
    if transform["usesFilePath"]:
        files = [{"_file_no": file["no"], "_file": file["path"]} for file in plan["files"]]
        records = records.join(small_table(spark, files, "_file_no int, _file string"), "_file_no", "left")
    for step in transform["steps"]:
        records = records.selectExpr("*", *step)
    values = [
        f"cast({column['sql']} as timestamp_ntz)" if column["kind"] == "timestamp" else column["sql"]
        for column in transform["columns"]
    ]
    return records.selectExpr(
        "_file_no",
        "_line",
        "_nth",
        *(f"{value} as {value_name(at)}" for at, value in enumerate(values)),
        f"{transform['kept']} as _kept",
        f"{transform['reason']} as _reason",
        *([f"{transform['effect']} as {EFFECT}"] if "effect" in transform else []),
        *carried,
    )


def hold(spark: SparkSession, rows: DataFrame, url: str) -> DataFrame:
    """Stands in for a cache: the input is read and transformed once, however often the rows are used."""
    # Dictionaries cost more to build than they save in files that are soon deleted.
    rows.write.option("parquet.enable.dictionary", "false").parquet(paths.to_write(url), compression="snappy")
    return spark.read.schema(rows.schema).parquet(paths.to_read(url))


def small_table(spark: SparkSession, rows: Sequence[object], schema: str) -> DataFrame:
    """A table to join with. Unlike createDataFrame, it starts no Python on the executors."""
    parsed = F.from_json(F.lit(json.dumps(rows)), f"array<struct<{schema}>>")
    return spark.range(0, 1, 1, 1).select(F.inline(parsed)).hint("broadcast")
