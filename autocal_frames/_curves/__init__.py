"""Curves and scores that measure miscalibration, and the mappings that repair it."""
