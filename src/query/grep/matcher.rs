//! The three ways of matching a line, and the choice among them.

use std::borrow::Cow;
use std::ops::Range;

use super::dialects::OPERATORS;
use super::expression::Expression;
use super::line::Matches;
use super::list::List;
use super::near::Near;
use super::options::{MAX_REGEX_BYTES, RegexOptions};
use super::syntax::check_bytes;
use super::visible::Visible;
use crate::query::approximate::LineMatcher;
use crate::{Error, ErrorKind, Result, Setting, message};

/// More plain strings than this are matched as a list.
const MOST_STRINGS_IN_EXPRESSION: usize = 256;

#[derive(Clone, Debug)]
pub(super) enum Matcher {
    /// Regular expressions, or a few plain strings.
    Expression(Box<Expression>),
    /// Many plain strings.
    List(Box<List>),
    /// Plain strings within some edits, and an exact matcher of their pieces. Every match holds one
    /// piece, so that matcher rules out most lines quickly.
    Near(Box<Near>, Box<Matcher>),
}

impl Matcher {
    pub(super) fn new(patterns: &[&[u8]], options: RegexOptions) -> Result<Self> {
        if options.edits > 0 {
            if !options.fixed {
                let message =
                    message!("only plain text can be matched within edits"; "add ", Setting::Fixed);
                return Err(Error::new(ErrorKind::Query, message));
            }
            check_bytes(patterns, MAX_REGEX_BYTES)?;
            let near = Near::new(patterns, options)?;
            let exact = RegexOptions::new().fixed(true).ignore_case(options.ignore_case);
            let pieces = patterns.iter().flat_map(|it| LineMatcher::pieces(it, options.edits));
            let pieces = Self::new(&Vec::from_iter(pieces), exact)?;
            return Ok(Self::Near(near.into(), pieces.into()));
        }
        if is_list(patterns, options) {
            let in_form = |&it| options.form.map_or(Cow::Borrowed(it), |form| form.apply(it));
            let strings: Vec<_> = patterns.iter().map(in_form).collect();
            let strings: Vec<_> = strings.iter().map(AsRef::as_ref).collect();
            return List::new(&strings, options).map(|it| Self::List(it.into()));
        }
        Expression::new(patterns, options).map(|it| Self::Expression(it.into()))
    }

    pub(super) fn visible(&self) -> Visible {
        match self {
            Self::Expression(expression) => expression.visible,
            Self::List(list) => list.visible(),
            Self::Near(_, pieces) => pieces.visible(),
        }
    }

    pub(super) fn may_match_empty(&self) -> bool {
        let Self::Expression(expression) = self else { return false };
        expression.hir.properties().minimum_len().is_none_or(|len| len == 0)
    }

    /// The most bytes in a match, where that is bounded, no match is empty, and each can be found
    /// from the text near it alone.
    pub(super) fn longest_match(&self) -> Option<usize> {
        match self {
            Self::Expression(it) if !self.may_match_empty() => it.hir.properties().maximum_len(),
            Self::List(list) => Some(list.longest()),
            _ => None,
        }
    }

    pub(super) fn is_match(&self, line: &[u8]) -> bool {
        match self {
            Self::Expression(expression) => expression.is_match(line),
            Self::List(list) => list.is_match(line),
            Self::Near(near, pieces) => pieces.is_match(line) && near.is_match(line),
        }
    }

    /// The matches in order, not overlapping and not empty. `within` is all of `line` unless there
    /// is a [`Self::longest_match`].
    pub(super) fn find<'a>(&'a self, line: &'a [u8], within: Range<usize>) -> Matches<'a> {
        match self {
            Self::Expression(expression) => Box::new(expression.find(line, within)),
            Self::List(list) => Box::new(list.find(line, within)),
            Self::Near(near, _) => near.find(line),
        }
    }

    /// An offset in the first line of `text`, from the line that starts at `from` on, that may match.
    pub(super) fn skip(&self, text: &[u8], from: usize) -> Option<usize> {
        match self {
            Self::Expression(expression) => expression.skip(text, from),
            Self::List(_) => Some(from),
            Self::Near(_, pieces) => pieces.skip(text, from),
        }
    }
}

fn is_list(patterns: &[&[u8]], options: RegexOptions) -> bool {
    if patterns.len() <= MOST_STRINGS_IN_EXPRESSION || patterns.iter().any(|it| it.is_empty()) {
        return false;
    }
    // A list prefers the longest string, but a regular expression the first of its plain branches.
    let is_too_large = check_bytes(patterns, MAX_REGEX_BYTES).is_err();
    let may_prefer_longest =
        options.basic || options.ignore_case || options.whole_line || is_too_large;
    let is_plain = |pattern: &&[u8]| !pattern.iter().any(|byte| OPERATORS.contains(byte));
    options.fixed || (may_prefer_longest && patterns.iter().all(is_plain))
}
