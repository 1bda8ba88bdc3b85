"""From a frame, a formula and arguments to lazy, checked rows."""
