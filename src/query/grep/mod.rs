//! The lines that match a regular expression.
//!
//! The index narrows the text down to candidates, by the rarest literal that a match must hold
//! or by walking an automaton through the DAWG, the automaton of all substrings of the text. The
//! lines around them are read and matched in full, so there may be too many candidates, but never
//! too few. Where they would cost more than the whole text, that is read instead.

// What matches a line.
mod brackets;
mod classes;
mod dialects;
mod expression;
mod forms;
mod list;
mod matcher;
mod near;
mod options;
mod regex;
mod source;
mod strays;
mod syntax;
mod tree;
mod trie;
mod visible;

// Where to look.
mod automaton;
mod candidates;
mod cost;
mod factors;
mod filters;
mod plan;
mod required;
mod vocabulary;
mod walk;

// Reading the lines there.
mod around;
mod heads;
mod line;
mod run;
mod scan;
mod select;
mod snippets;
mod windows;

// What is asked, and the calls that answer it.
mod request;
mod search;

pub use line::{Line, LineMatch};
pub use options::{MAX_LIST_BYTES, MAX_REGEX_BYTES, MAX_REGEX_SIZE, RegexOptions};
pub use regex::Regex;
pub use request::{Grep, Strategy};
pub use search::GrepPlan;
