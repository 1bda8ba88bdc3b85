"""From lazy rows to level sums: the only step that sees rows in bulk."""
