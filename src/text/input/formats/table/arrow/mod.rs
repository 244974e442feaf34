//! Arrow IPC, as a stream or as a file. Feather 2 is such a file.

mod arrays;
mod messages;
mod read;
mod write;

#[cfg(test)]
pub(super) use arrays::Arrays;
pub(in crate::text::input) use read::read_arrow;
pub(super) use write::packer;

const FORMAT: &str = "Arrow";
