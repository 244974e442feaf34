//! Writes that fail, and what they leave.
