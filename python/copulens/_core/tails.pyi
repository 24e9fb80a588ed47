"""Tail dependence."""
