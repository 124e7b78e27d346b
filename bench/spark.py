"""MLlib's side of spark.ts: one fit, which caches its own rows. Arguments: URL PATH K ITERATIONS."""

import os
import sys

from pyspark.ml.clustering import KMeans
from pyspark.ml.feature import VectorAssembler
from pyspark.sql import SparkSession

url, path, k, iterations = sys.argv[1:]
spark = SparkSession.builder.remote(url).getOrCreate()
rows = spark.read.parquet(path)
vectors = VectorAssembler(inputCols=rows.columns, outputCol="features").transform(rows)
model = KMeans(k=int(k), maxIter=int(iterations), tol=0, initMode="random", seed=0).fit(vectors)
if model.summary.numIter != int(iterations):
    sys.exit("MLlib converged early: use more rows")
spark.stop()
# PySpark's client can hang in the finalizers of its models while the interpreter shuts down.
os._exit(0)
