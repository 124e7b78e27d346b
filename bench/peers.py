"""Times one peer on one table of DuckDB, and prints the figures as JSON. See bench/contestants.ts."""

import json
import sys
import time

import duckdb
import numpy as np
import pyarrow as pa
from memory import peak, reset_peak

job = json.loads(sys.argv[1])
k, iterations = job["k"], job.get("iterations")


def scikit_learn(module="sklearn.cluster"):
    KMeans = __import__(module, fromlist=["KMeans"]).KMeans

    def fit(rows):
        if job["task"] == "defaults":
            model = KMeans(k, n_init=job.get("starts", "auto"), random_state=0).fit(rows)
        else:
            model = KMeans(k, init=rows[:k], n_init=1, max_iter=iterations, tol=0).fit(rows)
        return model.cluster_centers_, lambda: model.labels_

    def predict(rows):
        model = KMeans(k, init=rows[:k], n_init=1, max_iter=1).fit(rows[:k])
        labels = model.predict(rows)
        return model.cluster_centers_, lambda: labels

    return predict if job["task"] == "predict" else fit


def faiss():
    import faiss

    def fit(rows):
        model = faiss.Kmeans(rows.shape[1], k, niter=iterations, max_points_per_centroid=len(rows))
        model.train(rows, init_centroids=rows[:k])
        return model.centroids, lambda: model.assign(rows)[1]

    return fit


def superkmeans():
    from superkmeans import SuperKMeans

    def by_default(rows):
        model = SuperKMeans(k, rows.shape[1], n_threads=job["threads"])
        centers = model.train(rows)
        return centers, lambda: model.assign(rows, centers)

    def fit(rows):
        model = SuperKMeans(
            k,
            rows.shape[1],
            hierarchical=False,
            iters=iterations,
            sampling_fraction=1.0,
            max_points_per_cluster=len(rows),
            early_termination=False,
            n_threads=job["threads"],
        )
        centers = model.train(rows)
        return centers, lambda: model.assign(rows, centers)

    return by_default if job["task"] == "defaults" else fit


def e_means():
    from faiss.contrib.e_means import NumpyEmeans

    def fit(rows):
        model = NumpyEmeans(rows.shape[1], k, nepochs=job.get("epochs", 5))
        centers, _ = model.train(rows)
        # The labels that training returns are not those of the final centres.
        labels = model.assign(rows)[1].ravel()
        return centers, lambda: labels

    return fit


def mini_batch():
    from sklearn.cluster import MiniBatchKMeans

    def fit(rows):
        model = MiniBatchKMeans(k, random_state=0).fit(rows)
        return model.cluster_centers_, lambda: model.labels_

    return fit


def ckwrap():
    from ckwrap import ckmeans

    def fit(rows):
        found = ckmeans(rows[:, 0], k)
        return found.centers[:, None], lambda: found.labels

    return fit


def constrained():
    from k_means_constrained import KMeansConstrained

    def fit(rows):
        least, most = job["sizes"]
        model = KMeansConstrained(k, size_min=least, size_max=most, random_state=0).fit(rows)
        return model.cluster_centers_, lambda: model.labels_

    return fit


PEERS = {
    "sklearn": scikit_learn,
    "intelex": lambda: scikit_learn("sklearnex.cluster"),
    "faiss": faiss,
    "e-means": e_means,
    "mini-batch": mini_batch,
    "ckwrap": ckwrap,
    "constrained": constrained,
    "superkmeans": superkmeans,
}


def export(connection, dtype):
    table = connection.sql("FROM t").to_arrow_table()
    if table.column_names == ["v"]:
        values = table["v"].combine_chunks().flatten().to_numpy()
        return np.array(values.reshape(len(table), -1), dtype)
    rows = np.empty(table.shape, dtype)
    start = 0
    for batch in table.to_batches(8192):
        rows[start : start + len(batch)] = np.array(
            [column.to_numpy() for column in batch.columns]
        ).T
        start += len(batch)
    return rows


def cost_of(rows, centers, labels):
    parts = (slice(start, start + 10_000) for start in range(0, len(rows), 10_000))
    return sum(((rows[part].astype(float) - centers[labels[part]]) ** 2).sum() for part in parts)


fit = PEERS[job["peer"]]()
connection = duckdb.connect(config={"threads": job["threads"]})
connection.execute(job["load"])
if job["task"] == "defaults" and job["peer"] == "sklearn":
    fit(np.random.default_rng(0).random((2 * k, 2)))
before = reset_peak()

began = time.perf_counter()
rows = export(connection, job["dtype"])
exported = time.perf_counter()
centers, read_labels = fit(rows)
fitted = time.perf_counter()
labels = np.asarray(read_labels())
clusters = pa.table({"cluster": labels})
source = "t POSITIONAL JOIN clusters" if job["task"] == "predict" else "clusters"
connection.execute(f"CREATE TABLE labelled AS FROM {source}")
ended = time.perf_counter()

print(
    json.dumps(
        {
            "seconds": fitted - exported,
            "trip": ended - began,
            "bytes": peak() - before,
            "cost": cost_of(rows, centers, labels),
        }
    )
)
