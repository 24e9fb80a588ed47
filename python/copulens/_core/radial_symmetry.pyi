"""The test of radial symmetry."""
