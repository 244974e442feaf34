//! Files as other programs write them, and as people type them. None may be misread in silence, and
//! none that its usual tool reads may be refused. `fixtures/ordinary/make.py` makes the fixtures.

mod data_sets;
mod packed;
mod tables;
mod tars;
mod text;
mod zips;

use super::fixtures::fixture;
use crate::support::Folder;

/// The file `a.txt`, which most of the fixtures hold.
fn whales() -> String {
    "the white whale\n".repeat(8)
}

fn sample(name: &str) -> Vec<u8> {
    fixture(&format!("ordinary/{name}"))
}

/// The fixture `NAME.xz`, unpacked.
fn unpacked(name: &str) -> Vec<u8> {
    liblzma::decode_all(&sample(&format!("{name}.xz"))[..]).unwrap()
}

fn folder_of(name: &str, bytes: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write(name, bytes);
    folder
}

/// Builds `i` with these arguments, checks it against the first, and gives its documents.
#[track_caller]
fn read(folder: &Folder, arguments: &str) -> Vec<String> {
    folder.sidx(&format!("build --force -o i {arguments}")).ok();
    let input = arguments.split(' ').next().unwrap();
    folder.sidx(&format!("verify i --against {input}")).ok();
    folder.documents()
}

/// The documents of a file named `name`, which must come back byte for byte.
#[track_caller]
fn round_trip(name: &str, bytes: &str, flags: &str) -> Vec<String> {
    let folder = folder_of(name, bytes);
    let documents = read(&folder, format!("{name} {flags}").trim_end());
    folder.sidx("extract i --to out").ok();
    assert!(folder.read(format!("out/{name}")) == bytes.as_bytes(), "it does not come back");
    documents
}
