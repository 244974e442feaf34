//! Where the index holds the windows that stretches start with.

use super::probe::Hit;
use super::report::OverlapSource;
use super::target::{Origin, Target};
use super::text::{Positions, Text};
use crate::index::Location;
use crate::{Result, Strand};

/// A window that a stretch may start with, on either strand.
pub(super) struct FirstWindow {
    /// The number of the stretch.
    pub(super) stretch: usize,
    pub(super) window: Positions,
    /// Whether it counts only where it is a whole document.
    pub(super) is_whole: bool,
}

/// For each stretch, the first `wanted` sources of its `firsts`. The shards among `targets` are in
/// index order.
pub(super) fn sources<'a: 'b, 'b>(
    targets: impl Iterator<Item = &'b Target<'a>>,
    text: &Text<'_>,
    firsts: &[FirstWindow],
    wanted: usize,
) -> Result<Vec<Vec<OverlapSource>>> {
    let stretches = firsts.iter().map(|first| first.stretch + 1).max().unwrap_or(0);
    let mut sources = vec![Vec::new(); stretches];
    for target in targets {
        // A stretch that has enough sources needs none from a later shard.
        let lacks = |it: &&FirstWindow| {
            matches!(target.origin, Origin::Cuts(_)) || sources[it.stretch].len() < wanted
        };
        let (whole, others): (Vec<_>, Vec<_>) =
            firsts.iter().filter(lacks).partition(|first| first.is_whole);
        if whole.is_empty() && others.is_empty() {
            continue;
        }
        let prober = target.prober(text);
        for (firsts, is_whole) in [(others, false), (whole, true)] {
            let windows: Vec<_> = firsts.iter().map(|first| first.window.clone()).collect();
            let is_complete = |hit: &Hit| hit.tokens as usize == windows[hit.probe].len();
            let mut hits = Vec::new();
            if is_whole {
                target.find_documents(&*prober, &windows, is_complete, |it| hits.push(it))?;
            } else {
                let keep = &mut |hit| hits.extend(is_complete(&hit).then_some(hit));
                prober.follow(target.shard().start(), &windows, keep)?;
            }
            for (probe, Location { document, offset }) in target.locate(&hits)? {
                let FirstWindow { stretch, window, .. } = firsts[probe];
                let is_forward = text.forward(window) == *window;
                let strand = if is_forward { Strand::Forward } else { Strand::Reverse };
                sources[*stretch].push(OverlapSource { document, offset, strand });
            }
        }
        for found in &mut sources {
            // Two windows can start at the same offset.
            found.sort_unstable();
            found.dedup();
            found.truncate(wanted);
        }
    }
    Ok(sources)
}
