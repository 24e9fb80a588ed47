"""Estimates of dependence, one module per topic."""
