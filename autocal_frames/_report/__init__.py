"""Summaries, tables, plots and report files, all drawn from the public frames."""
