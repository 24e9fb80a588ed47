"""The call into the core, progress bars and executors."""
