"""Compares kmeans_evaluate with scikit-learn's scores of the same labels."""

import math
import sys
from pathlib import Path

import numpy
from cases import connect
from sklearn import datasets, metrics
from sklearn.preprocessing import StandardScaler


def expected_scores(points, labels, truth):
    means = {label: points[labels == label].mean(axis=0) for label in set(labels)}
    wcss = sum(((points[labels == label] - mean) ** 2).sum() for label, mean in means.items())
    return {
        "wcss": wcss,
        "bcss": ((points - points.mean(axis=0)) ** 2).sum() - wcss,
        "silhouette": metrics.silhouette_score(points, labels),
        "silhouette_divergence": metrics.silhouette_score(points, labels, metric="sqeuclidean"),
        "davies_bouldin": metrics.davies_bouldin_score(points, labels),
        "calinski_harabasz": metrics.calinski_harabasz_score(points, labels),
        "adjusted_rand_index": metrics.adjusted_rand_score(truth, labels),
        "normalized_mutual_info": metrics.normalized_mutual_info_score(truth, labels),
    }


def faults(name, query, k, scale):
    """Fits `query`, whose column `truth` is text, and yields each score that differs."""
    with connect() as connection:
        connection.execute(f"CREATE TABLE t AS {query}")
        connection.execute("INSERT INTO kmeans_models FROM kmeans_fit('t', k := ?, scale := ?)", [k, scale])
        rows = connection.execute("""
            SELECT cluster, truth, * EXCLUDE (cluster, cluster_distance, truth)
            FROM kmeans_predict('t') WHERE cluster IS NOT NULL""").fetchall()
        scores = connection.execute("FROM kmeans_evaluate('t', label := 'truth')")
        actual = dict(zip((column[0] for column in scores.description), scores.fetchone(), strict=True))

    points = numpy.array([row[2:] for row in rows], dtype=float)
    if scale == "standard":
        # scikit-learn divides by n where we divide by n − 1.
        points = StandardScaler().fit_transform(points) * math.sqrt(1 - 1 / len(points))
    labels = numpy.array([row[0] for row in rows])
    for score, value in expected_scores(points, labels, [row[1] for row in rows]).items():
        if not math.isclose(actual[score], value, rel_tol=1e-9):
            yield f"{name}: {score} is {actual[score]}, but scikit-learn gives {value}"


def main():
    data = Path(datasets.__file__).parent / "data"
    penguins = """
        SELECT Species AS truth, COLUMNS('Length|Depth|Mass')
        FROM 'node_modules/vega-datasets/data/penguins.json' """
    digits = f"""
        SELECT column64::VARCHAR AS truth, * EXCLUDE (column64)
        FROM read_csv('{data}/digits.csv.gz', header = false)"""
    found = [
        *faults("penguins", penguins, 3, "standard"),
        *faults("penguins, some alone in a cluster", f"{penguins} LIMIT 30", 12, "none"),
        *faults("digits", digits, 10, "none"),
    ]
    print(f"Scores that differ from scikit-learn's: {len(found)}")
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
