"""Checks and measures tch on a workload. scripts/bench runs it."""
