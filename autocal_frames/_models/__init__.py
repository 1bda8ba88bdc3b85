"""The statsmodels adapter. It imports statsmodels and pandas only when called."""
