"""The sections of `bench.py`. Each yields the rows of a table."""
