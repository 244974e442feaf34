//! A compressed full-text index that replaces its text.
//!
//! A [`Builder`] writes documents into one file that is smaller than they are. An [`Index`] maps
//! that file, and counts, locates and extracts in time that follows the pattern and not the text.
//!
//! ```
//! use sidx::{Builder, Index, Span};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("fruit.sidx");
//! Builder::new().build_from([("a.txt", "banana"), ("b.txt", "Ananas")], &path)?;
//!
//! let index = Index::open(&path)?;
//! assert_eq!(index.count("ana")?, 3);
//! assert_eq!(index.locate("nas")?, [Span::new(1, 3..6)]);
//! assert_eq!(index.extract(Span::new(0, 2..6))?, b"nana");
//! assert_eq!(index.document(1).unwrap().name()?, b"b.txt");
//!
//! // A batch is many times faster than its patterns one by one.
//! let searcher = index.searcher().ignore_case(true);
//! assert_eq!(searcher.count(&["ana", "BAN", "pear"])?, [4, 1, 0]);
//!
//! // A query checks the bytes that it reads. This checks all of them.
//! index.verify()?;
//! assert_eq!(index.info().documents, 2);
//! # Ok::<(), sidx::Error>(())
//! ```
//!
//! # Where to look
//!
//! | to | use |
//! |---|---|
//! | index files, folders and archives | [`Inputs`] and [`Builder::build`] |
//! | index documents that a program makes, one at a time | [`Writer`] |
//! | read records from files of any format | [`Inputs::read_records`] |
//! | search by character, word or token id | [`Alphabet`] |
//! | change or join indexes | [`Builder::add`], [`Builder::remove`], [`Builder::merge`] |
//! | search in batches, approximately, or with other options | [`Searcher`] |
//! | read many stretches of text, or restore files | [`Index::extract_each`], [`Index::restore`] |
//! | read the other fields of a document's record | [`Document::field`] |
//! | find copied or repeated text | [`Index::overlap`], [`Index::dedup`] |
//! | find a text's longest matches, or score it | [`Index::match_stream`], [`Index::score`] |
//! | stop long work | [`Cancel`], [`Error::stop`] |
//! | find the lines that a regular expression matches | [`Index::grep`] |
//! | walk the text's DAWG a symbol at a time | [`Cursor`] |
//! | use the succinct structures on data of your own | [`sequence`], [`tree`], [`suffix_arrays`] |
//!
//! Work is spread over rayon's threads, and no result depends on how many there are. Every
//! failure is an [`Error`]: no input and no damaged file causes a panic. A call checks what it
//! reads, and fails rather than answer from damaged bytes. [`catch_failed_reads`] extends that to a
//! file that is cut while it is open.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("sidx maps little-endian files whole, so it needs a 64-bit little-endian target");

mod bits;
mod cancel;
mod error;
mod fm;
mod index;
mod message;
mod options;
mod parallel;
mod query;
pub mod sequence;
mod setting;
mod store;
mod system;
mod text;
pub mod tree;

pub use cancel::Cancel;
pub use error::{Error, ErrorKind, Result};
pub use fm::suffix_arrays;
pub use index::{
    Builder, Comparison, Difference, Document, Index, Info, NameSet, Restore, Restoring,
    SectionInfo, Span, Summary, Writer,
};
pub use message::Message;
pub(crate) use message::message;
pub use query::{
    Continuation, Coverage, Cursor, DedupEvent, DedupOptions, DedupSummary, DedupWorkers,
    DocumentFilter, Grep, GrepPlan, Hit, Line, LineMatch, MAX_DISTANCE, MAX_EDIT_PATTERN_SYMBOLS,
    MAX_LIST_BYTES, MAX_PATTERN_BYTES, MAX_REGEX_BYTES, MAX_REGEX_SIZE, Match, MatchStream,
    Overlap, OverlapEvent, OverlapOptions, OverlapSource, OverlapSpan, OverlapSummary, Regex,
    RegexOptions, Repeat, RepeatOptions, Score, Searcher, Selection, SourcedMatch, Strand,
    Strategy, reverse_complement,
};
pub use sequence::Layout;
pub use setting::{Setting, Spelling};
pub use store::catch_failed_reads;
pub use system::fit_threads_to_limits;
pub use text::alphabet::Alphabet;
pub use text::event::{Event, Phase};
pub use text::input::{Field, Format, Inputs, Normalization, ReadAs, Reading, RecordSink};

// These serve the command, the Python package and the tests. They are no part of the API, and any
// release may change them.
#[doc(hidden)]
pub use {
    index::{is_index_file, is_named_as_index},
    query::{AwaitedOverlaps, OverlapWorkers},
    store::expect_sound_indexes,
    system::{WriteLock, remove_temporary_files},
    system::{return_freed_memory, undo_openmp_binding},
    text::escape::{escape_line, escape_where},
    text::input::{GlobSet, is_standard_input, panic_is_caught, shown_path},
    text::json::{escape_json, push_json},
};
