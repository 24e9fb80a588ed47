"""The comparison of two taus in one sample."""
