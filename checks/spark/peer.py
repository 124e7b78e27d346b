"""Spark's own side of the checks, on the server at SPARK_URL. Each command prints JSON."""

import json
import os
import sys

from pyspark.ml import Pipeline, PipelineModel
from pyspark.ml.clustering import KMeans, KMeansModel
from pyspark.ml.feature import PCA, StandardScaler, VectorAssembler
from pyspark.ml.functions import array_to_vector
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession

spark = SparkSession.builder.remote(os.environ["SPARK_URL"]).getOrCreate()


def labels(model, rows):
    """Each row's cluster, in the order of `id`."""
    labelled = model.transform(rows).select("id", "prediction").collect()
    return [row.prediction for row in sorted(labelled)]


def train(source, folder, measure):
    """Fits and saves a pipeline of every stage that can be imported."""
    rows = spark.read.parquet(source)
    features = [name for name in rows.columns if name not in ("id", "ocean_proximity")]
    stages = [
        VectorAssembler(inputCols=features, outputCol="assembled", handleInvalid="skip"),
        StandardScaler(inputCol="assembled", outputCol="scaled", withMean=measure == "cosine"),
        PCA(inputCol="scaled", outputCol="features", k=4),
        KMeans(k=6, seed=1, maxIter=3, initMode="random", distanceMeasure=measure),
    ]
    model = Pipeline(stages=stages).fit(rows)
    model.save(folder)
    return labels(model, rows)


def load(source, folder):
    """Labels rows with a saved model. An array column `v` becomes a vector first."""
    rows = spark.read.parquet(source)
    if "v" in rows.columns:
        rows = rows.withColumn("v", array_to_vector("v"))
    kind = PipelineModel if os.path.isdir(f"{folder}/stages") else KMeansModel
    return labels(kind.load(folder), rows)


def vectors():
    """Makes a table of sparse, dense and missing vectors under awkward names."""
    name = "a.b `c` '${java:version}' é"
    values = [
        (Vectors.sparse(3, {2: 4}), 1),
        (Vectors.dense(1, 2, 0), 2),
        (Vectors.dense(9, 8, 7), 9),
        (None, 5),
    ]
    rows = spark.createDataFrame(values, ["v", "select"]).withColumnRenamed("v", name)
    rows.write.mode("overwrite").saveAsTable("`order`")
    return ['default."order"', name]


command = {"train": train, "load": load, "vectors": vectors}[sys.argv[1]]
print(json.dumps(command(*sys.argv[2:])), flush=True)
spark.stop()
# PySpark's client can hang in the finalizers of its models while the interpreter shuts down.
os._exit(0)
