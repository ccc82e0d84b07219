"""Simulated shards in, the numbers behind a table or figure out."""
