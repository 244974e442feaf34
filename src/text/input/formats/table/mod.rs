//! Parquet and Arrow: the chosen columns of each row are a record's text, and the others its rest.
//!
//! Both are read as batches of Arrow arrays, which `rows` and `row` cut into records. `cell` describes how a
//! row is stored, and `head` what is stored once for each file. On the way back a row becomes a
//! tree of cells, from which `writer` makes a file or JSON.

mod arrow;
mod cell;
mod column;
mod head;
mod parquet;
mod pick;
mod row;
mod rows;
mod schema;
mod spell;
#[cfg(test)]
mod tests;
mod writer;

use std::error::Error;
use std::fmt::Display;
use std::io;

use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::panics;
use crate::{Setting, message};
pub(super) use writer::writer;
pub(in crate::text::input) use {self::arrow::read_arrow, self::parquet::read_parquet};

/// The result of work in the arrow and parquet crates.
type Attempt<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Calls those crates, which report some kinds of damage by a panic.
fn attempt<T>(call: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
    panics::catch(call).unwrap_or_else(|| Err("its parts do not fit together".into()))
}

/// As [`attempt`], where a failure is the fault of the current file, which is in `format`.
fn guarded<T>(format: &str, call: impl FnOnce() -> Attempt<T>) -> Outcome<T> {
    attempt(call).map_err(|cause| match cause.downcast::<io::Error>() {
        Ok(cause) => Fault::of_decoder(format, *cause),
        Err(cause) => {
            // The crates put the kind of an error before its cause, once for each layer.
            let text = cause.to_string();
            let cause = text.rsplit("error: ").next().and_then(|it| it.lines().next());
            Fault::damaged(format, cause.unwrap_or_default())
        }
    })
}

/// The error for a table that would not come back as it is.
fn unkeepable(what: impl Display) -> Fault {
    let remedy = message!("index the text alone with ", Setting::TextOnly);
    message!("{what} cannot be kept"; remedy).into()
}
