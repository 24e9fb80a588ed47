"""Rolling tau."""
