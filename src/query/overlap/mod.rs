//! How much of each record occurs in an index.
