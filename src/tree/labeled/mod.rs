//! Multi-labeled trees.
