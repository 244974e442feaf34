//! Checks an index, and writes its files back.
//!
//!     cargo run --example restore -- sample.sidx restored

use anyhow::{Result, bail};
use sidx::{Index, Restoring};

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path, folder] = &arguments[..] else { bail!("usage: restore INDEX FOLDER") };
    let index = Index::open(path)?;
    index.verify()?;
    index.restore(folder).write(|step| {
        if let Restoring::File { path, .. } = step {
            println!("{}", path.display());
        }
        Ok(())
    })?;
    Ok(())
}
