//! `sidx next`.

use std::cmp::Ordering;
use std::collections::HashMap;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use sidx::{Alphabet, Index, Searcher};

use super::index_path::IndexPath;
use crate::cli::cluster::{Cluster, Join, Query, Replies, decode, encode};
use crate::cli::print::{Output, Style};
use crate::cli::read::{Batch, Label, Patterns};

/// Print the symbols that follow a pattern, most frequent first
#[derive(clap::Args)]
#[command(mut_arg("within", |within| within.hide(true)), after_help = "\
A line is: [pattern name or number, unless there is just one pattern argument] count, symbol.

Examples:
  sidx next books.sidx 'white wha'
  sidx next words.sidx 'call me' --top 5
  sidx next tokens.sidx '464 3290 318' --backoff --json")]
pub(crate) struct Next {
    #[command(flatten)]
    index: IndexPath,
    #[command(flatten)]
    patterns: Patterns,
    /// Print only the K most frequent symbols
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Use the longest suffix of the pattern that something follows
    #[arg(long)]
    backoff: bool,
}

/// What follows one pattern.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Following {
    /// With `--backoff`, the suffix of the pattern that was used.
    context: Vec<u8>,
    /// Each symbol and its count.
    symbols: Vec<(Vec<u8>, u64)>,
}

impl Query for Next {
    fn index(&self) -> &IndexPath {
        &self.index
    }

    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        ensure!(
            !self.patterns.has_within(),
            "--within is for count, exists and locate; leave it out"
        );
        let (searcher, mut found) = (&self.patterns.searcher(index)?, false);
        // Without `answers`, each is found just before it is printed.
        let mut print = |batch: &Batch, mut answers: Vec<Following>, out: &mut Output| {
            // Every symbol follows the empty pattern, but an empty line is no question.
            for (number, pattern) in batch.texts().iter().enumerate().filter(|it| !it.1.is_empty())
            {
                let following = match answers.get_mut(number) {
                    Some(answer) => std::mem::take(answer),
                    None => self.follow(searcher, pattern, self.top())?,
                };
                found |= !following.symbols.is_empty();
                self.print(batch.label(number), &following, index.alphabet(), out)?;
            }
            Ok(())
        };
        if let Some(cluster) = cluster {
            cluster.answer_patterns(self, (&self.patterns, searcher), out, print)?;
        } else {
            let answer = &mut |batch, out: &mut Output| print(&batch, Vec::new(), out);
            self.patterns.read(index, searcher, None, out, answer)?;
        }
        Ok(found)
    }

    /// A symbol that is rare in each part may be frequent in all, so none is left out.
    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        let searcher = self.patterns.searcher(part)?;
        let follow = |pattern| self.follow(&searcher, pattern, usize::MAX);
        encode(&decode::<Vec<_>>(request)?.into_iter().map(follow).collect::<Result<Vec<_>>>()?)
    }
}

impl Join for Next {
    type Answer = Following;

    fn join(&self, _: &Batch, replies: Replies<Vec<Following>>) -> Result<Vec<Following>> {
        let has_ids = replies.cluster.index.alphabet().unit_bytes() > 1;
        let add = |(context, counts): &mut (Vec<u8>, HashMap<_, u64>), more: Following, _| {
            // A part that had to back off further than another has nothing to add.
            match more.context.len().cmp(&context.len()) {
                Ordering::Less => return,
                Ordering::Equal => {}
                Ordering::Greater => (*context, *counts) = (more.context, HashMap::new()),
            }
            for (symbol, count) in more.symbols {
                *counts.entry(symbol).or_default() += count;
            }
        };
        let rank = |(context, counts): (_, HashMap<Vec<u8>, u64>)| {
            let mut symbols = Vec::from_iter(counts);
            // Ties are in symbol order, and ids are little-endian.
            symbols.sort_unstable_by(|(a, a_count), (b, b_count)| {
                let tie = || if has_ids { a.iter().rev().cmp(b.iter().rev()) } else { a.cmp(b) };
                b_count.cmp(a_count).then_with(tie)
            });
            symbols.truncate(self.top());
            Following { context, symbols }
        };
        Ok(replies.gather(add)?.into_iter().map(rank).collect())
    }
}

impl Next {
    fn top(&self) -> usize {
        self.top.unwrap_or(usize::MAX)
    }

    fn follow(&self, searcher: &Searcher<'_>, pattern: &[u8], top: usize) -> Result<Following> {
        let context = if self.backoff { searcher.back_off(pattern)? } else { pattern.into() };
        let found = searcher.top_continuations(&context, top)?;
        let symbols = found.into_iter().map(|it| (it.token, it.count)).collect();
        Ok(Following { context: if self.backoff { context.into() } else { Vec::new() }, symbols })
    }

    fn print(
        &self,
        label: Label<'_>,
        following: &Following,
        alphabet: Alphabet,
        out: &mut Output,
    ) -> Result<()> {
        for (symbol, count) in &following.symbols {
            if out.is_json() {
                let line = label.object(out).number("pattern_number", label.number);
                let mut line = line.number("count", *count).text("symbol", alphabet, symbol);
                if self.backoff {
                    line = line.text("context", alphabet, &following.context);
                }
                line.end()?;
                continue;
            }
            if !self.patterns.is_one_argument() {
                label.column(out);
            }
            out.paint(Style::Number, |out| out.number(*count)).tab();
            out.text(alphabet, symbol).end_line()?;
        }
        Ok(())
    }
}
