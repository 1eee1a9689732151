"""Serves Spark Connect on loopback, and runs the script named as its client, in a Python that has no JVM."""

import os
import subprocess
import sys

from pyspark.sql import SparkSession

spark = (
    SparkSession.builder.config("spark.plugins", "org.apache.spark.sql.connect.SparkConnectPlugin")
    .config("spark.connect.grpc.binding.address", "127.0.0.1")
    .config("spark.connect.grpc.binding.port", "0")
    .getOrCreate()
)
service = getattr(spark._jvm.org.apache.spark.sql.connect.service, "SparkConnectService$")
port = getattr(service, "MODULE$").localPort()
env = {name: value for name, value in os.environ.items() if not name.startswith("PYSPARK_GATEWAY")}
try:
    client = subprocess.run(
        [sys.executable, *sys.argv[1:]], env={**env, "SPARK_REMOTE": f"sc://127.0.0.1:{port}"}
    )
finally:
    # The server's threads would keep the JVM alive.
    spark.stop()
sys.exit(client.returncode)
