//! Regular expressions, line by line.
