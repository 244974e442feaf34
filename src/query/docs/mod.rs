//! Boolean search for documents.

mod pieces;
mod term;

use crate::{Document, Index, Result, cancel};
use term::Term;

/// The most documents of the rarest term that are listed, for the other terms to look only at those.
const MOST_CANDIDATES: usize = 1 << 20;

/// Finds the documents that hold some patterns and lack others. [`Index::document_filter`]
/// makes one.
///
/// In a `words` or `terms` index, a pattern of one word is answered from the relation of documents to
/// words, at a cost that follows the documents inspected. Any other pattern is located, unless
/// it is cheaper to read the documents that may still pass.
///
/// ```
/// use sidx::{Alphabet, Builder, Index};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pets.sidx");
/// let pets = [("a", "cat and dog"), ("b", "cat alone"), ("c", "concat")];
/// Builder::new().alphabet(Alphabet::Words).build_from(pets, &path)?;
/// let index = Index::open(&path)?;
/// let found = index.document_filter().all("cat").none("dog").find()?;
/// assert_eq!(found.map(|document| document?.name()).collect::<Result<Vec<_>, _>>()?, [b"b"]);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "`find` runs the search"]
pub struct DocumentFilter<'a> {
    index: &'a Index,
    all: Vec<Vec<u8>>,
    any: Vec<Vec<u8>>,
    none: Vec<Vec<u8>>,
    ignore_case: bool,
    by_locate: bool,
}

impl Index {
    /// A filter that every document passes.
    pub fn document_filter(&self) -> DocumentFilter<'_> {
        DocumentFilter {
            index: self,
            all: Vec::new(),
            any: Vec::new(),
            none: Vec::new(),
            ignore_case: false,
            by_locate: false,
        }
    }
}

impl<'a> DocumentFilter<'a> {
    /// A document must hold every pattern that is given this way.
    pub fn all(mut self, pattern: impl AsRef<[u8]>) -> Self {
        self.all.push(pattern.as_ref().into());
        self
    }

    /// A document must hold at least one of the patterns that are given this way.
    pub fn any(mut self, pattern: impl AsRef<[u8]>) -> Self {
        self.any.push(pattern.as_ref().into());
        self
    }

    /// A document must hold none of the patterns that are given this way.
    pub fn none(mut self, pattern: impl AsRef<[u8]>) -> Self {
        self.none.push(pattern.as_ref().into());
        self
    }

    /// Ignores case, by Unicode simple case folding.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Locates single words too, to check or to time the relation. The answer is the same.
    pub fn by_locate(self, by_locate: bool) -> Self {
        Self { by_locate, ..self }
    }

    /// The documents that pass, in index order.
    pub fn find(&self) -> Result<impl Iterator<Item = Result<Document<'a>>> + use<'a>> {
        let index = self.index;
        let (mut required, mut excluded) = index.checked(|| self.terms())?;
        // Each required term in turn moves the candidate to its own next document (Barbay and
        // Kenyon's adaptive intersection). The rarest goes first, since it moves furthest.
        let mut candidate = 0;
        let found = std::iter::from_fn(move || {
            'candidates: loop {
                for (slot, term) in required.iter_mut().enumerate() {
                    let next = term.first_from(candidate)?;
                    let has_moved = next > candidate;
                    candidate = next;
                    // The terms before this one have not been asked about the new candidate.
                    if has_moved && slot > 0 {
                        continue 'candidates;
                    }
                }
                let document = index.document(candidate)?;
                candidate += 1;
                if excluded.first_from(document.number()) != Some(document.number()) {
                    return Some(document);
                }
            }
        });
        Ok(index.checking_each(found, Document::number))
    }

    /// The terms that a document must be in, rarest first, and the one that it must not be in.
    fn terms(&self) -> Result<(Vec<Term<'a>>, Term<'a>)> {
        let searcher = self.index.searcher().ignore_case(self.ignore_case);
        let search = |patterns: &[Vec<u8>]| {
            cancel::check()?;
            Term::search(&searcher, patterns, self.by_locate)
        };
        // Each pattern of `all` is a term, and those of `any` are one together.
        let any = (!self.any.is_empty()).then_some(&self.any[..]);
        let groups = self.all.chunks(1).chain(any);
        let mut required = groups.map(search).collect::<Result<Vec<_>>>()?;
        let mut excluded = search(&self.none)?;
        required.sort_by_key(Term::weight);
        if required.first().is_some_and(|rarest| rarest.weight() == 0) {
            // No document passes, so nothing needs to be located.
            required.truncate(1);
            return Ok((required, excluded));
        }
        let mut candidates = None;
        if let [rarest, others @ ..] = &mut required[..] {
            rarest.locate(None)?;
            let rows: usize = others.iter().chain([&excluded]).map(Term::unlocated_rows).sum();
            candidates = (rarest.weight() < rows.min(MOST_CANDIDATES)).then(|| rarest.list());
        }
        for term in required.iter_mut().chain([&mut excluded]) {
            term.locate(candidates.as_deref())?;
        }
        Ok((required, excluded))
    }
}
