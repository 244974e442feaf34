//! dawg
