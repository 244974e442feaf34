//! Approximate search.
