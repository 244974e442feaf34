//! Indexes token ids, and asks which id follows a context how often.
//!
//!     cargo run --example next_tokens

use anyhow::Result;
use sidx::{Alphabet, Builder, Index};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("ids.sidx");
    let mut writer = Builder::new().alphabet(Alphabet::U16).create(&path)?;
    for (name, ids) in [("first", [5, 6, 7, 5, 6, 9]), ("second", [1, 5, 6, 7, 2, 2])] {
        writer.begin(name)?;
        writer.ids(ids)?;
    }
    writer.finish()?;

    // Patterns and answers are ids in little-endian bytes.
    let context = [5, 6].map(u16::to_le_bytes).concat();
    for next in Index::open(&path)?.searcher().continuations(context)? {
        let id = u16::from_le_bytes(next.token[..].try_into()?);
        println!("5 6 is followed by {id}: {} times", next.count);
    }
    Ok(())
}
