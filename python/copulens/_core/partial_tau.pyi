"""Partial tau."""
