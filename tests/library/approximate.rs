//! Approximate search against a dynamic program.
