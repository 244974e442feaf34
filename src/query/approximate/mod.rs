//! Searching with mismatches, edits, both strands and IUPAC codes.
