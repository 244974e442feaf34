//! Writing, removing and cancelling.
