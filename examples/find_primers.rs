//! Finds primers on both strands of a genome, with up to one mismatch.
//!
//!     cargo run --example find_primers

use anyhow::Result;
use sidx::{Builder, Index};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("genome.sidx");
    Builder::new().build_from([("plasmid", "TTGACGGCTAGCTCAGTCCTAGGTACAGTGCTAGCAA")], &path)?;

    let index = Index::open(&path)?;
    let primers = ["GACGGCTTGCTC", "GCACTGTACCTA"];
    let searcher = index.searcher().mismatches(1).both_strands(true);
    searcher.hits(&primers, |primer, hit| {
        let (start, strand, distance) = (hit.span.start, hit.strand.sign(), hit.distance);
        println!("{} at {start}, strand {strand}, distance {distance}", primers[primer]);
        Ok(())
    })?;
    Ok(())
}
