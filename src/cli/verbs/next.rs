//! `sidx next`.

use std::cmp::{Ordering, Reverse};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use sidx::{Alphabet, Continuation, Index, Searcher};

use crate::cli::cluster::{Answers, Cluster, Join, Query, Texts, decode, encode};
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
    patterns: Patterns,
    /// Print only the K most frequent symbols
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Use the longest suffix of the pattern that something follows
    #[arg(long)]
    backoff: bool,
    /// Also count the occurrences at a document's end, as an empty symbol
    #[arg(long)]
    with_end: bool,
}

/// What follows one pattern.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Following {
    /// With `--backoff`, the suffix of the pattern that was used.
    context: Vec<u8>,
    /// The symbols in that suffix, or else in the pattern.
    pub(crate) context_len: u64,
    pub(crate) symbols: Vec<Continuation>,
}

impl Following {
    /// The `top` symbols after `pattern`, or with `backoff` after its longest suffix that has any.
    pub(crate) fn of(
        (index, searcher): (&Index, &Searcher<'_>),
        pattern: &[u8],
        top: usize,
        backoff: bool,
    ) -> sidx::Result<Self> {
        let context = if backoff { searcher.back_off(pattern)? } else { pattern.into() };
        Ok(Self {
            symbols: searcher.top_continuations(&context, top)?,
            context_len: index.symbols_in(&context),
            context: if backoff { context.into() } else { Vec::new() },
        })
    }
}

impl Query for Next {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        ensure!(
            !self.patterns.has_within(),
            "--within is for count, exists and locate; leave it out"
        );
        let (searcher, mut found) = (&self.searcher(index)?, false);
        // Without `answers`, each is found just before it is printed.
        let mut print = |batch: &Batch, mut answers: Vec<Following>, out: &mut Output| {
            // Every symbol follows the empty pattern, but an empty line is no question.
            for (number, pattern) in batch.iter().enumerate().filter(|it| !it.1.is_empty()) {
                let following = match answers.get_mut(number) {
                    Some(answer) => std::mem::take(answer),
                    None => Following::of((index, searcher), pattern, self.top(), self.backoff)?,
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
        let (searcher, asked) = (&self.searcher(part)?, decode::<Texts>(request)?);
        let follow = |pattern| Following::of((part, searcher), pattern, usize::MAX, self.backoff);
        encode(&asked.texts.into_iter().map(follow).collect::<sidx::Result<Vec<_>>>()?)
    }
}

impl Join for Next {
    type Answer = Following;

    fn add(&self, all: &mut Following, more: Following, _: u64) {
        // A part that had to back off further than another has nothing to add.
        match more.context.len().cmp(&all.context.len()) {
            Ordering::Less => return,
            Ordering::Equal => {
                all.context_len = more.context_len;
                all.symbols.extend(more.symbols);
            }
            Ordering::Greater => *all = more,
        }
        all.symbols.sort_by(|a, b| a.token.cmp(&b.token));
        all.symbols.dedup_by(|it, kept| {
            kept.count += if it.token == kept.token { it.count } else { 0 };
            it.token == kept.token
        });
    }

    fn join(&self, cluster: &Cluster, _: &Batch, replies: Answers<Self>) -> Result<Vec<Following>> {
        let mut all = self.add_up(replies)?;
        for Following { symbols, .. } in &mut all {
            // Ties stay in symbol order, and ids are little-endian.
            if cluster.index.alphabet().unit_bytes() > 1 {
                symbols.sort_by(|a, b| a.token.iter().rev().cmp(b.token.iter().rev()));
            }
            symbols.sort_by_key(|it| Reverse(it.count));
            symbols.truncate(self.top());
        }
        Ok(all)
    }
}

impl Next {
    fn top(&self) -> usize {
        self.top.unwrap_or(usize::MAX)
    }

    fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        Ok(self.patterns.searcher(index)?.with_end(self.with_end))
    }

    fn print(
        &self,
        label: Label<'_>,
        following: &Following,
        alphabet: Alphabet,
        out: &mut Output,
    ) -> Result<()> {
        for Continuation { token: symbol, count, .. } in &following.symbols {
            if out.is_json() {
                let line = label.object(out).number("pattern_number", label.number);
                let line = line.number("count", *count);
                let mut line = match symbol.is_empty() {
                    true => line.value("symbol", ()),
                    false => line.text("symbol", alphabet, symbol),
                };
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
