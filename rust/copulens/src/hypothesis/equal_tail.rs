//! The test of equal tail dependence.
