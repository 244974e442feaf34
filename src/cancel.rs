//! Stopping a long build or query from another thread.
