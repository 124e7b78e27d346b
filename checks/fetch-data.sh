#!/usr/bin/env bash
# Fetches the public data that the checks read from GitHub, into the folder given. CONTRIBUTING.md credits it.
set -euo pipefail

mkdir -p "$1/spark-models"
cd "$1"
clones=$(mktemp -d)
trap 'rm -rf "$clones"' EXIT

# raw REPOSITORY REVISION PATH
raw() { curl --fail --silent --show-error --location "https://github.com/$1/raw/$2/$3"; }

# spark_model REPOSITORY ID NAME: copies the saved model whose data file has this id in its name.
spark_model() {
  [ -d "$clones/$1" ] || git clone --quiet --depth=1 "https://github.com/$1" "$clones/$1"
  local data
  data=$(find "$clones/$1" -name "part-00000-$2-*.parquet" -print -quit)
  cp -RT "$(dirname "${data:?no model $2 in $1}")/.." "spark-models/$3"
}

raw ageron/data d3caa456a6abc23c3090887c0c27172046f17a90 housing/housing.csv > housing.csv

for name in s1 s3 a3 unbalance birch1; do
  raw gagolews/clustering-data-v1 HEAD "sipu/$name.data.gz" > "$name.txt.gz"
  raw gagolews/clustering-data-v1 HEAD "sipu/$name.labels0.gz" > "$name.labels.gz"
done

raw brhamuni/Practica1_Metaheuristicas b332aa28772818442c6005c36d547b1c3378fa58 u1060.tsp |
  awk 'BEGIN { print "x,y" } $1 ~ /^[0-9]+$/ { print $2 + 0 "," $3 + 0 }' > u1060.csv

spark_model lzzc-ape/SparkMllib dbe308d2 kmeans-2.2.1
spark_model MazenIss/spotify-recommandation-system 944d4c97 kmeans-3.2.4
spark_model MazenIss/spotify-recommandation-system 0b6e4571 scaler-3.2.4
