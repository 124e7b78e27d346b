"""Answers one question with real scikit-learn: JSON on standard input, JSON on standard output."""

import json
import sys

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler


def lloyd(rows, centers, pca=None):
    rows, centers = np.array(rows, float), np.array(centers, float)
    if pca:
        scaler = StandardScaler().fit(rows)
        projection = PCA(pca, svd_solver="full").fit(scaler.transform(rows))
        rows, centers = (projection.transform(scaler.transform(x)) for x in (rows, centers))
    model = KMeans(len(centers), init=centers, n_init=1, tol=0, max_iter=1000).fit(rows)
    return {
        "labels": model.labels_.tolist(),
        "centers": model.cluster_centers_.tolist(),
        "cost": model.inertia_,
        "iterations": model.n_iter_,
    }


def ten_starts(rows, ks):
    def mean_cost(k):
        return np.mean([KMeans(k, n_init=10, random_state=s).fit(rows).inertia_ for s in range(10)])

    return [mean_cost(k) for k in ks]


question = json.load(sys.stdin)
json.dump({"lloyd": lloyd, "ten_starts": ten_starts}[question.pop("ask")](**question), sys.stdout)
