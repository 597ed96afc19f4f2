"""OLS, 2SLS and 3SLS, from rows or from moments."""
