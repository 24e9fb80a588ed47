"""Tau regression."""
