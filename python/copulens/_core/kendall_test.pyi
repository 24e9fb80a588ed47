"""Tests of independence by tau."""
