//! tar and zip: files that hold files.

mod cursor;
mod member;
mod tar;
mod zip;

pub(super) use member::Members;
pub(super) use tar::read_tar;
pub(super) use zip::read_zip;
