"""Drawings of plain data. matplotlib is optional, so it is imported only to draw."""
