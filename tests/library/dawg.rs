//! The cursor against an explicit DAWG, and next, match, score and repeats against brute force.

mod cursor;
mod deep;
mod matches;
pub mod model;
mod next;
mod repeats;
mod score;
