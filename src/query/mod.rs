//! Algorithms over the DAWG cursor: counting, locating, regular expressions and the rest.

mod approximate;
mod count;
mod dawg;
mod dedup;
mod docs;
mod entropy;
mod exact;
mod fold;
mod grep;
mod locate;
mod matcher;
mod overlap;
mod search;
mod xpath;

#[allow(unused_imports)]
pub use {
    approximate::*, dawg::*, dedup::*, docs::*, grep::*, locate::*, overlap::*, search::*, xpath::*,
};
