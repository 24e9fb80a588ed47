//! The concordance of nearby rows.
