//! Writing results and messages: buffering, columns, colour, escaping and JSON.

pub(super) mod escape;
mod fields;
mod json;
mod names;
mod numbers;
mod output;
mod writer;

pub(super) use fields::{Show, Shown};
pub(super) use json::Object;
pub(super) use names::LastName;
pub(crate) use output::{Mode, Output};
pub(super) use output::{Notes, Style};
pub(super) use writer::Printed;
pub(crate) use writer::{Standard, Writer};

/// Prints the one line of `--count`.
pub(super) fn print_count(count: u64, out: &mut Output) -> std::io::Result<()> {
    if out.is_json() {
        return out.object().number("count", count).end();
    }
    out.number(count).end_line()
}
