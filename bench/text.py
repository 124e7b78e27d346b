"""scikit-learn on a Parquet file of `truth, body`, from raw text to labels. bench/text.ts runs it."""

import json
import sys
import time

import duckdb
from sklearn.cluster import KMeans, MiniBatchKMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import normalized_mutual_info_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

recipe, path, k, seed = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
clusterers = {
    "ten starts": [KMeans(k, n_init=10, random_state=seed)],
    "LSA": [
        TruncatedSVD(100, random_state=seed),
        Normalizer(),
        KMeans(k, n_init=10, random_state=seed),
    ],
    "MiniBatchKMeans": [MiniBatchKMeans(k, random_state=seed)],
}
truths, bodies = zip(*duckdb.read_parquet(path).select("truth, body").fetchall(), strict=True)
vectorizer = TfidfVectorizer(stop_words="english", min_df=2, sublinear_tf=True)

start = time.perf_counter()
labels = make_pipeline(vectorizer, *clusterers[recipe]).fit_predict(bodies)
seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "nmi": normalized_mutual_info_score(truths, labels)}))
