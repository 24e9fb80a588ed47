"""The choice of a copula family."""
