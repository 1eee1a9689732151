"""Runs a script on the shared Spark with other settings, and puts the old ones back."""

import json
import runpy
import sys
from unittest.mock import patch

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

SETTABLE_ON_SERVERLESS = {
    "spark.databricks.execution.timeout",
    "spark.sql.ansi.enabled",
    "spark.sql.files.maxPartitionBytes",
    "spark.sql.legacy.timeParserPolicy",
    "spark.sql.session.timeZone",
    "spark.sql.shuffle.partitions",
}

kind = json.loads(sys.argv[1])
spark = SparkSession.builder.getOrCreate()
assert (".connect." in type(spark).__module__) == kind["connect"], type(spark)
conf = spark.conf
set_conf = type(conf).set
changed = set(kind.get("conf", {}))
for name, value in kind.get("conf", {}).items():
    conf.set(name, value)


def set_if_allowed(self, name, value):
    if kind.get("serverless") and name not in SETTABLE_ON_SERVERLESS:
        raise AnalysisException(f"[CONFIG_NOT_AVAILABLE] Configuration {name} is not available.")
    changed.add(name)
    set_conf(self, name, value)


sys.argv = sys.argv[2:]
try:
    with patch.object(type(conf), "set", set_if_allowed):
        runpy.run_path(sys.argv[0], run_name="__main__")
finally:
    for name in changed:
        conf.unset(name)
