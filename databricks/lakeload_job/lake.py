"""Reads files that nobody has checked.

Most take one pass. What only a whole file can show takes another: a record that crosses two blocks, a late
accent that proves the encoding, a late value that proves a decimal comma or the order of day and month.
"""

import json
from functools import reduce

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from .executors import Note, record_schema
from .file_faults import file_fault
from .file_state import FileState
from .judging import hold, judge, small_table
from .notebook import notebook_records
from .plan import Finding, LakeInput, Plan
from .sources import lake_records


def read_lake(
    spark: SparkSession, plan: Plan, lake: LakeInput, folder: str
) -> tuple[DataFrame, list[Finding]]:
    """The judged records of the files that were read to their end, and what was seen in each file."""
    states = [FileState(file, lake) for file in lake["files"]]
    pending = states
    parts: list[DataFrame] = []
    passes = 0
    while pending:
        passes += 1
        try:
            judged = hold(
                spark, _judge(spark, _records(spark, plan, lake, pending), plan, lake), f"{folder}/{passes}"
            )
        except Exception as error:
            found = file_fault(error, [state.file for state in pending])
            if found is None:
                raise
            fault, numbers = found
            for state in pending:
                if state.file["no"] in numbers:
                    state.tally["fault"] = fault
            pending = [state for state in pending if "fault" not in state.tally]
            continue
        notes = _notes(judged)
        done = [state for state in pending if state.conclude(notes.get(state.file["no"], []))]
        pending = [state for state in pending if state not in done]
        parts.append(_placed(spark, judged, [state for state in done if "fault" not in state.tally]))
    if not parts:
        parts.append(_judge(spark, spark.createDataFrame([], record_schema(lake["rules"])), plan, lake))
    findings = [
        Finding(no=state.file["no"], encoding=state.file["layout"]["encoding"], tally=state.tally)
        for state in states
    ]
    return reduce(lambda one, other: one.unionByName(other), parts), findings


def _records(spark: SparkSession, plan: Plan, lake: LakeInput, states: list[FileState]) -> DataFrame:
    if "notebookFolder" in lake:
        return notebook_records(spark, lake, plan["files"])
    unsplit = {state.file["no"] for state in states if state.unsplit}
    groups = lake_records(spark, lake["rules"], [state.file for state in states], unsplit)
    return reduce(lambda one, other: one.union(other), groups)


def _judge(spark: SparkSession, records: DataFrame, plan: Plan, lake: LakeInput) -> DataFrame:
    first = len(lake["rules"]["inputs"])
    limited = (
        F.try_element_at("_added", F.lit(name)).alias(f"_i{at}")
        for at, name in enumerate(lake["limitedColumns"], first)
    )
    records = records.select("*", F.expr("0L as _nth"), *limited)
    judged = judge(spark, records, plan, ["_block", "_note", "_record", "_broken", "_added"])
    reason = "case when _note is null then coalesce(_broken, _reason) end"
    judged = judged.withColumns(
        {
            "_kept": F.expr("_kept and _broken is null"),
            "_reason": F.expr(reason),
            "_record": F.expr(f"case when {reason} is not null then _record end"),
        }
    )
    # Each column that is held costs time, even if it is all NULL.
    return judged.drop("_broken", *([] if lake["rules"]["newFields"] == "add" else ["_added"]))


def _notes(judged: DataFrame) -> dict[int, list[tuple[int, Note]]]:
    notes: dict[int, list[tuple[int, Note]]] = {}
    for no, offset, note in sorted(
        judged.where("_note is not null").select("_file_no", "_block", "_note").collect()
    ):
        notes.setdefault(no, []).append((offset, json.loads(note)))
    return notes


def _placed(spark: SparkSession, judged: DataFrame, states: list[FileState]) -> DataFrame:
    """The records of these files, with lines that count from the start of the file."""
    records = judged.where(
        F.col("_note").isNull() & F.col("_file_no").isin([state.file["no"] for state in states])
    )
    blocks = [
        {"_file_no": state.file["no"], "_block": offset, "_before": lines}
        for state in states
        for offset, lines in state.lines_before.items()
        if lines > 0
    ]
    if not blocks:
        return records
    table = small_table(spark, blocks, "_file_no int, _block bigint, _before bigint")
    # Grouping shows Spark that the keys are unique, so it leaves the join out where no line is read.
    table = table.groupBy("_file_no", "_block").agg(F.max("_before").alias("_before")).hint("broadcast")
    joined = records.join(table, ["_file_no", "_block"], "left")
    return joined.withColumn("_line", F.expr("_line + coalesce(_before, 0)")).drop("_before")
