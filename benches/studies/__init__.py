"""One module of studies for each kind of test."""
