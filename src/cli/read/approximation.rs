//! The flags that let a match differ from its pattern.

use sidx::Searcher;

#[derive(clap::Args)]
#[command(next_help_heading = "Approximate search and genomes", about = None, long_about = None)]
pub(crate) struct Approximation {
    /// Allow K symbols to differ
    #[arg(long, value_name = "K", allow_negative_numbers = true, conflicts_with = "edits")]
    pub(crate) mismatches: Option<u32>,
    /// Allow K symbols to be replaced, inserted or deleted
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    pub(crate) edits: Option<u32>,
    /// Also find the reverse complement; offsets are on the stored strand
    #[arg(long)]
    pub(crate) both_strands: bool,
    /// Let N, R, Y and the other IUPAC codes in a pattern stand for their bases
    #[arg(long)]
    pub(crate) iupac: bool,
}

impl Approximation {
    /// Whether hits have a distance to print.
    pub(crate) fn has_distance(&self) -> bool {
        self.mismatches.or(self.edits).is_some()
    }

    pub(crate) fn apply<'a>(&self, searcher: Searcher<'a>) -> Searcher<'a> {
        let searcher = searcher.both_strands(self.both_strands).iupac(self.iupac);
        match self.edits {
            Some(edits) => searcher.edits(edits),
            None => searcher.mismatches(self.mismatches.unwrap_or(0)),
        }
    }
}
