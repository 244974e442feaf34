//! Restoring files.
