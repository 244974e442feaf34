//! The places in the index of the windows that stretches start with.

use std::ops::Range;

use super::probe::Hit;
use super::report::OverlapSource;
use super::target::Target;
use super::text::Text;
use crate::{Result, Strand};

/// A window that a stretch may start with, on either strand.
pub(super) struct Opener {
    /// The number of the stretch.
    pub(super) stretch: usize,
    pub(super) window: Range<u32>,
    /// Whether it counts only where it is a whole document.
    pub(super) is_whole: bool,
}

/// For each stretch, the first `wanted` places of its `openers`. The shards among `targets` are in
/// index order.
pub(super) fn sources<'a: 'b, 'b>(
    targets: impl Iterator<Item = &'b Target<'a>>,
    text: &Text<'_>,
    openers: &[Opener],
    wanted: usize,
) -> Result<Vec<Vec<OverlapSource>>> {
    let stretches = openers.iter().map(|opener| opener.stretch + 1).max().unwrap_or(0);
    let mut sources = vec![Vec::new(); stretches];
    for target in targets {
        // A stretch that has enough places needs none from a later shard.
        let lacks = |it: &&Opener| !target.is_shard() || sources[it.stretch].len() < wanted;
        let (whole, others): (Vec<_>, Vec<_>) =
            openers.iter().filter(lacks).partition(|opener| opener.is_whole);
        if whole.is_empty() && others.is_empty() {
            continue;
        }
        let (fm, prober) = (target.fm(), target.prober(text));
        for (openers, is_whole) in [(others, false), (whole, true)] {
            let windows: Vec<_> = openers.iter().map(|opener| opener.window.clone()).collect();
            let is_complete = |hit: &Hit| hit.tokens as usize == windows[hit.probe].len();
            let mut hits = Vec::new();
            if is_whole {
                target.documents.find((fm, &*prober), &windows, is_complete, |it| hits.push(it))?;
            } else {
                let keep = &mut |hit| hits.extend(is_complete(&hit).then_some(hit));
                prober.follow(fm.start(), &windows, keep)?;
            }
            for (probe, (document, offset)) in target.places(&hits)? {
                let Opener { stretch, window, .. } = openers[probe];
                let is_forward = text.forward(window) == *window;
                let strand = if is_forward { Strand::Forward } else { Strand::Reverse };
                sources[*stretch].push(OverlapSource { document, offset, strand });
            }
        }
        for places in &mut sources {
            // Two windows can start at the same place.
            places.sort_unstable();
            places.dedup();
            places.truncate(wanted);
        }
    }
    Ok(sources)
}
