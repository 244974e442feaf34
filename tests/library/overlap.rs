//! Overlap against a set of windows.
