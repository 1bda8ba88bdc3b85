"""Plots. Only `figure` imports matplotlib at its top, and only the drawing code imports it."""
