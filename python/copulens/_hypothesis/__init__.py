"""Statistical tests, one module each, named as in the crate."""
