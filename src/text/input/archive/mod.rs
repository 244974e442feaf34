//! tar and zip: files that hold files.

mod directory;
mod member;
mod sparse;
mod tar;
mod zip;

pub(super) use directory::ends_as_zip;
pub(super) use member::{Chosen, Members};
pub(super) use tar::read_tar;
pub(super) use zip::read_zip;
