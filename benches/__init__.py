"""Benchmarks and simulation studies. They write their tables into the pages under docs/."""
