//! alphabets
