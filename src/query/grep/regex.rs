//! Compiled patterns, and finding the lines of a text that they match.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use memchr::{memchr, memrchr};

use super::line::Line;
use super::matcher::Matcher;
use super::options::RegexOptions;
use super::tree::BOM;
use super::visible::Visible;
use crate::index::TextForm;
use crate::{Index, Result};

/// Patterns for [`Index::grep`], in the syntax of the `regex` crate. What only `grep -E` accepts,
/// such as `[[]` and `a{,2}`, means what it does there, and so do classes like `[[:upper:]]`.
///
/// They see one line at a time, without its LF or CRLF, and without the byte-order mark of a
/// document's first line. Patterns that spell out a CR or a byte-order mark do see it.
#[derive(Clone, Debug)]
pub struct Regex {
    pub(super) matcher: Matcher,
    visible: Visible,
    /// `None` for ASCII without small letters, which is the same for every index.
    forms: Option<Arc<Forms>>,
}

/// Patterns as they were given, and compiled again in each normal form that has been needed.
#[derive(Debug)]
struct Forms {
    patterns: Vec<Vec<u8>>,
    options: RegexOptions,
    /// By the Unicode form (none, then NFC and NFKC of text and of XML), and by whether the text is
    /// bases. `None` stands for the patterns as they were given.
    compiled: [[OnceLock<Option<Regex>>; 2]; 5],
}

impl RegexOptions {
    /// What matches where any of `patterns` does. With none, it matches nothing.
    pub fn compile(self, patterns: &[impl AsRef<[u8]>]) -> Result<Regex> {
        Regex::with_forms(&patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>(), self)
    }
}

impl Regex {
    /// One pattern with the default [`RegexOptions`].
    pub fn new(pattern: impl AsRef<[u8]>) -> Result<Self> {
        RegexOptions::new().compile(&[pattern])
    }

    fn with_forms(patterns: &[&[u8]], options: RegexOptions) -> Result<Self> {
        let mut regex = Self::as_given(patterns, options)?;
        let may_differ = |byte: &u8| !byte.is_ascii() || byte.is_ascii_lowercase();
        if patterns.iter().any(|pattern| pattern.iter().any(may_differ)) {
            let patterns = patterns.iter().map(|pattern| pattern.to_vec()).collect();
            regex.forms = Some(Arc::new(Forms { patterns, options, compiled: Default::default() }));
        }
        Ok(regex)
    }

    fn as_given(patterns: &[&[u8]], options: RegexOptions) -> Result<Self> {
        let matcher = Matcher::new(patterns, options)?;
        Ok(Self { visible: matcher.visible(), matcher, forms: None })
    }

    /// The patterns as a search of `index` uses them: in its Unicode normal form if it has one,
    /// and without regard to case if it is bases. Every search does this by itself.
    pub fn for_index(&self, index: &Index) -> Result<&Self> {
        self.in_form(index.text_form())
    }

    fn in_form(&self, form: TextForm) -> Result<&Self> {
        let Some(forms) = self.forms.as_ref().filter(|_| form != TextForm::default()) else {
            return Ok(self);
        };
        let TextForm { unicode, is_bases } = form;
        let number =
            unicode.map_or(0, |it| 1 + 2 * it.normalization as usize + usize::from(it.is_xml));
        let compiled = &forms.compiled[number][usize::from(is_bases)];
        if let Some(regex) = compiled.get() {
            return Ok(regex.as_ref().unwrap_or(self));
        }
        let (mut options, mut patterns) = (forms.options, forms.patterns.clone());
        if options.fixed {
            patterns.iter_mut().for_each(|it| *it = form.apply(it).into_owned());
        } else {
            options = options
                .form(unicode.filter(|form| patterns.iter().any(|it| form.apply(it) != &it[..])));
            options.ignore_case |= is_bases;
        }
        let is_same = options.form.is_none()
            && options.ignore_case == forms.options.ignore_case
            && patterns == forms.patterns;
        let patterns: Vec<&[u8]> = patterns.iter().map(Vec::as_slice).collect();
        let regex = (!is_same).then(|| Self::as_given(&patterns, options)).transpose()?;
        Ok(compiled.get_or_init(|| regex).as_ref().unwrap_or(self))
    }

    /// Whether a line can be selected by a match of no bytes, as every line is by `^`.
    pub fn may_match_empty(&self) -> bool {
        self.matcher.may_match_empty()
    }

    /// Where the matches lie in the text of `line`. They do not overlap, and none is empty.
    pub fn find_in<'a>(&'a self, line: &Line<'a>) -> impl Iterator<Item = Range<usize>> + 'a {
        // Patterns that cannot have the form have failed their search, and so were given no line.
        let regex = self.in_form(line.form).unwrap_or(self);
        regex.find_within(line.text, line.offset == 0, 0..line.text.len())
    }

    /// The matches inside `within`. The rest of `line`, which has no line feed, is their context.
    pub(super) fn find_within<'a>(
        &'a self,
        line: &'a [u8],
        is_first: bool,
        within: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + use<'a> {
        let Range { start, end } = self.visible.content(line, is_first);
        let inside = |at: usize| at.clamp(start, end) - start;
        let within = inside(within.start)..inside(within.end.max(within.start));
        let matches = self.matcher.find(&line[start..end], within);
        matches.map(move |found| start + found.start..start + found.end)
    }

    /// `line` may have its line feed. `is_first` says that it starts a document.
    pub(super) fn is_match(&self, line: &[u8], is_first: bool) -> bool {
        self.matcher.is_match(&line[self.visible.content(line, is_first)])
    }

    /// Appends the matching lines of `text`, with their line feeds, trying each in turn.
    pub(super) fn try_lines(&self, text: &[u8], is_first: bool, out: &mut Vec<Range<usize>>) {
        self.lines_by(text, is_first, Some, false, out);
    }

    /// As [`Self::try_lines`], but much faster over much text.
    pub(super) fn scan_lines(&self, text: &[u8], is_first: bool, out: &mut Vec<Range<usize>>) {
        // To the search over many lines, `^` does not match after a byte-order mark.
        let has_bom = is_first && text.starts_with(BOM);
        let next = |from: usize| {
            if from == 0 && has_bom { Some(0) } else { self.matcher.skip(text, from) }
        };
        let is_exact = matches!(&self.matcher, Matcher::Expression(it) if it.skips_exactly());
        self.lines_by(text, is_first, next, is_exact && !has_bom, out);
    }

    /// `next` gives an offset in the first line, from a line's start on, that may match. If it
    /// `is_exact`, a match ends there, which counts unless it ends in a CR that is not seen.
    fn lines_by(
        &self,
        text: &[u8],
        is_first: bool,
        next: impl Fn(usize) -> Option<usize>,
        is_exact: bool,
        out: &mut Vec<Range<usize>>,
    ) {
        let mut from = 0;
        while from < text.len() {
            let Some(at) = next(from) else { return };
            let start = memrchr(b'\n', &text[from..at]).map_or(from, |feed| from + feed + 1);
            from = memchr(b'\n', &text[at..]).map_or(text.len(), |feed| at + feed + 1);
            let is_sure = is_exact && !text[start..at].ends_with(b"\r");
            if start < from
                && (is_sure || self.is_match(&text[start..from], is_first && start == 0))
            {
                out.push(start..from);
            }
        }
    }
}
