"""Scans and change points."""
