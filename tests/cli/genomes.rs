//! Strands, IUPAC codes, BED and regions.
