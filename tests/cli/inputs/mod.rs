//! What `build` reads, and how.

mod archives;
mod encodings;
mod files;
mod formats;
