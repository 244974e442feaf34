//! Writing results and messages: buffering, columns, colour, escaping and JSON.

pub(super) mod escape;
mod fields;
mod json;
mod messages;
mod names;
mod output;
mod sources;

pub(super) use fields::{Show, Shown};
pub(super) use json::Object;
pub(crate) use messages::{counted, error_line, say};
pub(super) use names::LastName;
pub(crate) use output::{Mode, Output, Printed, Style};
pub(crate) use sources::Sources;

/// Prints the one line of `--count`.
pub(super) fn print_count(count: u64, out: &mut Output) -> std::io::Result<()> {
    if out.is_json() {
        return out.object().number("count", count).end();
    }
    out.number(count).end_line()
}
