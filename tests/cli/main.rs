//! Tests that run the real binary in a scratch folder.

mod alphabets;
mod build;
mod cases;
mod dawg;
mod docs;
mod format1;
mod grep;
mod inputs;
mod layouts;
mod queries;
mod restore;
mod rules;
mod support;
mod xml;
