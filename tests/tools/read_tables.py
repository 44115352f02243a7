"""Counts the rows of out/samples in the ways that docs/storage.md gives."""

import duckdb
import pandas as pd
import polars as pl

print(
    len(pd.read_parquet("out/samples")),
    pl.scan_parquet("out/samples/**/*.parquet", hive_partitioning=True).collect().height,
    duckdb.sql("select count(value) from read_parquet('out/samples/*/*.parquet')").fetchall()[0][0],
)
