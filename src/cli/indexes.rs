//! The operands after the first that name indexes too, as in `sidx count *.sidx whale`.
//!
//! Only the disk can tell them from patterns, so they are turned into a hidden flag before the
//! parser sees them.

use std::ffi::OsString;
use std::path::Path;

use sidx::{is_index_file, is_named_as_index};

use super::arguments::Arguments;

/// The flag that each becomes.
pub(super) const FLAG: &str = "and-index";
/// The verbs whose later operands are files to read, which a folder may be too.
const READING_INPUTS: [&str; 3] = ["overlap", "match", "score"];
/// The entry by which `sidx-cluster` marks a folder of indexes that it is still filling.
const UNFINISHED_MARKER: &str = "UNFINISHED";

/// The words of `line`, with a flag in place of each leading operand that is a further index.
pub(super) fn respell(line: Arguments<'_>) -> Vec<OsString> {
    let Some(verb) = line.verb.filter(|_| line.long(FLAG).is_some()) else { return line.words };
    let Arguments { mut words, operands, leading, .. } = line;
    let takes_only_indexes = verb.get_positionals().count() == 1;
    let reads_inputs = READING_INPUTS.contains(&verb.get_name());
    let starts_with_index = || Path::new(&operands[0]).is_dir() || is_index_file(&operands[0]);
    for (number, &slot) in leading.iter().enumerate().skip(1) {
        let (path, is_last) = (Path::new(&operands[number]), number + 1 == operands.len());
        let is_index = match path.metadata() {
            // A mistyped name must fail, but the one pattern may well end in `.sidx`.
            Err(_) => {
                is_named_as_index(path) && (!is_last || takes_only_indexes || path.is_symlink())
            }
            Ok(found) if !found.is_dir() => is_index_file(path),
            Ok(_) if takes_only_indexes => true,
            // `.`, `..` and `/` are patterns far more often.
            Ok(_) if path.file_name().is_none() => false,
            Ok(_) => holds_only_indexes(path) || !is_last && !reads_inputs && holds_an_index(path),
        };
        if !is_index || number == 1 && !starts_with_index() {
            break;
        }
        words[slot] = OsString::from(format!("--{FLAG}="));
        words[slot].push(path);
    }
    words
}

/// Whether an index lies directly in `folder`.
pub(super) fn holds_an_index(folder: &Path) -> bool {
    folder.read_dir().into_iter().flatten().flatten().any(|entry| is_named_as_index(entry.path()))
}

/// Whether there are indexes below `folder`, and no other files but hidden ones. It stops at the
/// first other file, so a large tree of inputs costs nothing.
fn holds_only_indexes(folder: &Path) -> bool {
    let (mut waiting, mut has_index) = (vec![folder.to_owned()], false);
    while let Some(folder) = waiting.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name();
            if name.as_encoded_bytes().starts_with(b".") {
                continue;
            } else if is_named_as_index(&name) || name == UNFINISHED_MARKER {
                has_index = true;
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                waiting.push(entry.path());
            } else {
                return false;
            }
        }
    }
    has_index
}
