//! Help and hints.
