//! Tests that run the real binary in a scratch folder.

mod alphabets;
mod approximate;
mod build;
mod cases;
mod changing;
#[cfg(unix)]
mod clean;
mod dawg;
mod dedup;
mod defaults;
mod docs;
mod format1;
mod format2;
mod format3;
mod genomes;
mod grep;
mod indexes;
mod inputs;
mod kept;
mod layouts;
mod logs;
mod manual;
mod named_queries;
mod overlap;
mod permissions;
mod queries;
mod remove;
mod restore;
mod rules;
mod safety;
mod stored;
mod support;
mod terms;
mod trust;
mod usage;
mod xml;
