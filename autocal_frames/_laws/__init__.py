"""Null laws of the test statistics. NumPy and SciPy only: nothing here knows a frame."""
