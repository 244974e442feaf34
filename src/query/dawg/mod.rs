//! The DAWG cursor, and what its edges and suffix links answer.
