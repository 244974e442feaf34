//! Seeded property tests that hold the public API to naive models.

mod alphabets;
mod approximate;
mod dawg;
mod dedup;
mod docs;
mod fold;
mod forms;
mod grep;
mod layouts;
mod merging;
mod overlap;
mod random;
mod records;
mod restore;
mod round_trip;
mod screen;
mod search;
mod split;
mod strands;
mod support;
mod terms;
mod writer;
mod xml;
