"""Saves a JSON file again in the ways that pandas can: save.py SOURCE FOLDER."""

import os
import sys

import pandas as pd

frame = pd.read_json(sys.argv[1])
os.chdir(sys.argv[2])

frame.to_csv("index.csv")
frame.to_csv("words.csv.gz", index=False, na_rep="N/A")
frame.to_csv("european.csv", index=False, sep=";", decimal=",", encoding="cp1252")
frame.to_csv("unicode.txt", index=False, sep="\t", encoding="utf-16", lineterminator="\r\n")
frame.to_csv("grouped.csv", index=False, float_format="{:,.4f}".format, encoding="utf-8-sig")
frame.to_csv("spaces.txt", index=False, sep=" ", na_rep="NA")
frame.to_json("records.json", orient="records")
frame.to_json("records.jsonl", orient="records", lines=True)
frame.set_axis(list(frame.index * 3)).to_parquet("index.parquet", index=True)
frame.to_feather("lz4.feather")
frame.to_excel("index.xlsx")
frame.to_excel("offset.xlsx", index=False, startrow=3, startcol=2, na_rep="NA")
