//! Scans and change points.
