//! The cursor against an explicit DAWG, and next, match and repeats against brute force.

mod cursor;
mod deep;
mod matches;
mod model;
mod next;
mod repeats;
