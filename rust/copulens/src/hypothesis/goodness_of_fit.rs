//! The goodness-of-fit test.
