//! Repeated stretches against a set of windows.
