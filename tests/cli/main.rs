//! Tests that run the real binary in a scratch folder.

mod alphabets;
mod approximate;
mod build;
mod cases;
mod dawg;
mod dedup;
mod docs;
mod format1;
mod format2;
mod genomes;
mod grep;
mod inputs;
mod layouts;
mod manual;
mod named_queries;
mod overlap;
mod queries;
mod remove;
mod restore;
mod rules;
mod safety;
mod stored;
mod support;
mod trust;
mod usage;
mod xml;
