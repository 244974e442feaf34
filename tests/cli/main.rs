//! Tests that run the real binary in a scratch folder.

mod alphabets;
mod build;
mod dawg;
mod docs;
mod grep;
mod inputs;
mod layouts;
mod queries;
mod support;
mod xml;
