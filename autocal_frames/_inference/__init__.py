"""From level sums to variances, p-values and tidy frames."""
