"""Logs with a row for each event: CSV, workbooks, Parquet and DataFrames."""
