//! Files of patterns, read as records.
