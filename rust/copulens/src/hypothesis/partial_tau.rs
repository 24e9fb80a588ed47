//! Partial tau and its test.
