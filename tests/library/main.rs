//! Seeded property tests that hold the public API to naive models.

mod alphabets;
mod dawg;
mod docs;
mod fold;
mod grep;
mod layouts;
mod search;
mod support;
mod xml;
