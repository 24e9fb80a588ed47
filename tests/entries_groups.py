"""Entries of the catalogue."""


def entries(Entry, hypothesis_test):
    return []
