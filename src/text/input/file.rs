//! Reading one file: which layers and stages it goes through.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, Seek};
use std::path::Path;

use encoding_rs::Encoding;

use super::archive::{self, Members};
use super::decode::Transcoder;
use super::detect::{self, Container, Packing};
use super::encodings::{self, Verdict};
use super::fault::Outcome;
use super::formats::{self, Selection};
use super::globs::Globs;
use super::guess::is_plain_text;
use super::identify::Clues;
use super::options::{Format, Inputs, is_standard_input};
use super::report::{Remark, Report};
use super::source::{Metered, Seekable, Source, standard_input};
use super::splitter::BYTE_ORDER_MARK;
use super::stage::Discard;
use super::unpack::Unpacker;
use crate::Result;
use crate::store::starts_as_index;

/// A file may lie inside so many archives.
const DEEPEST_NESTING: usize = 4;

const INDEXES: Remark = Remark("skipped indexes");
const FALSE_ARCHIVES: Remark = Remark("files that are only named as archives");

pub(super) struct Reader<'a> {
    inputs: &'a Inputs,
    globs: &'a Globs,
    selection: Selection,
    encoding: Option<&'static Encoding>,
    excluded_members: Cell<u64>,
}

/// Where a file lies.
#[derive(Clone, Copy)]
struct Place {
    /// Whether the user named it, as against a folder or an archive that holds it.
    is_named: bool,
    /// The number of archives around it.
    depth: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        inputs: &'a Inputs,
        globs: &'a Globs,
        id_width: Option<usize>,
    ) -> Result<Self> {
        let encoding = inputs.encoding.as_deref().map(encodings::named).transpose()?;
        let selection = Selection::new(inputs, id_width);
        Ok(Self { inputs, globs, selection, encoding, excluded_members: Cell::new(0) })
    }

    /// The members of archives that the globs have left out.
    pub(super) fn excluded_members(&self) -> u64 {
        self.excluded_members.get()
    }

    /// Gives the sink the records of the report's current file.
    pub(super) fn read_file(&self, is_named: bool, report: &mut Report<'_>) -> Outcome {
        let (place, outlet) = (Place { is_named, depth: 0 }, report.outlet().clone());
        if is_standard_input(report.path()) {
            let redirected = standard_input().filter(|it| it.is_file());
            redirected.inspect(|metadata| report.intake.admit(metadata));
            return self.read(Source::of_pipe(io::stdin().lock(), outlet), None, place, report);
        }
        let file = File::open(report.path()).map_err(|it| report.unreadable(it))?;
        let metadata = file.metadata().map_err(|it| report.unreadable(it))?;
        if !metadata.is_file() {
            return self.read(Source::of_pipe(file, outlet), None, place, report);
        }
        let (before, records_before) = (report.intake, report.records.count);
        report.intake.admit(&metadata);
        let outcome = self.read_stored(&file, metadata.len(), place, report);
        // The permissions of a file that gave nothing protect nothing.
        if report.records.count == records_before {
            (report.intake.mode, report.intake.group) = (before.mode, before.group);
        }
        outcome
    }

    /// Reads a file that can be read twice, which tells beforehand whether it must be skipped.
    fn read_stored(
        &self,
        mut file: &File,
        len: u64,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let stored = file;
        let read = |report: &mut Report<'_>| {
            let outlet = (place.depth == 0).then(|| report.outlet().clone());
            let source = Source::new(Metered { reader: stored, outlet }, Some(len));
            self.read(source, Some(stored), place, report)
        };
        if self.inputs.skip_errors {
            report.rehearse(read)?;
            file.rewind().map_err(|it| report.unreadable(it))?;
        }
        read(report)
    }

    /// Unpacks `source` if it is packed. `file` has the same bytes, if there is such a file.
    fn read(
        &self,
        mut source: Source<'_>,
        file: Option<&File>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let head = source.head(self.is_prompt()).map_err(|it| report.unreadable(it))?;
        if !place.is_named && starts_as_index(head) {
            report.remark(INDEXES, "skipped, as it is an index");
            return Ok(());
        }
        let packing = match self.inputs.format {
            _ if self.inputs.raw => None,
            // Any bytes are valid ids, so their content proves nothing.
            Format::Text if self.selection.id_width.is_some() => Packing::of_name(report.path()),
            _ => Packing::of_content(head),
        };
        let Some(packing) = packing else { return self.open(source, file, place, report) };
        let unpacker =
            Unpacker::new(packing, source, report.shown(), place.depth, report.outlet().clone());
        self.open(Source::new(unpacker, None), None, place, report)
    }

    /// Whether a line from a pipe must be given as soon as it has ended.
    fn is_prompt(&self) -> bool {
        use Format::{Fasta, Fastq, Jsonl, Lines};
        matches!(self.inputs.format, Lines | Jsonl { .. } | Fasta | Fastq) && !self.inputs.archives
    }

    /// Reads unpacked bytes as an archive, as a table, as ids or as text.
    fn open(
        &self,
        mut source: Source<'_>,
        file: Option<&File>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let head = source.head(self.is_prompt()).map_err(|it| report.unreadable(it))?;
        let container = Container::of(head, report.path());
        if self.inputs.opens_archives() {
            if let Some(archive @ (Container::Tar | Container::Zip)) = container {
                return self.open_archive(archive, source, file, place, report);
            } else if detect::is_named_as_archive(report.path()) {
                report.remark(
                    FALSE_ARCHIVES,
                    "it does not start as tar or zip does, and is not opened",
                );
            }
        }
        let verdict = Verdict::of(head, self.encoding, self.inputs.format == Format::Xml);
        let format =
            Clues { head, container, verdict }.format(self.inputs, &self.selection, report)?;
        let is_query = report.outlet().is_query && !self.inputs.raw;
        match (&format, self.selection.id_width) {
            (Format::Parquet, _) => {
                let file = self.seekable(&mut source, file, place, report)?;
                formats::read_parquet(file, &self.selection, report)?;
            }
            (Format::Text, Some(width))
                if container == Some(Container::NumPy) && !self.inputs.raw =>
            {
                formats::read_numpy(&mut source, width, report)?;
            }
            (Format::Text, Some(_)) if is_query && is_plain_text(head) => {
                let remedy = "tokenize it first, or pass `Inputs::raw` if these are ids";
                return Err(
                    report.invalid(None, format!("it is text, but the index holds ids; {remedy}"))
                );
            }
            (Format::Text, Some(width)) => formats::read_ids(&mut source, width, report)?,
            // Nothing can go wrong in a whole file that is neither unpacked nor converted.
            _ if report.is_rehearsal() && file.is_some() && !verdict.may_convert() => {}
            _ => {
                if is_query && format == Format::Text && head.starts_with(BYTE_ORDER_MARK) {
                    report.records.keep(BYTE_ORDER_MARK);
                    source.consume(BYTE_ORDER_MARK.len());
                }
                // A container that is not opened has had its note, and needs none on its encoding.
                let is_decoded = !self.inputs.raw && (verdict.may_convert() || container.is_none());
                self.read_text(source, &format, is_decoded.then_some(verdict), report)?;
            }
        }
        report.count_file();
        Ok(())
    }

    /// Cuts text into records. With a verdict on its encoding, it is converted first.
    fn read_text(
        &self,
        mut source: Source<'_>,
        format: &Format,
        verdict: Option<Verdict>,
        report: &mut Report<'_>,
    ) -> Outcome {
        let mut stage = match report.is_rehearsal() {
            true => Box::new(Discard),
            false => formats::stage(format, &self.selection),
        };
        match verdict {
            Some(verdict) => {
                source.pour(&mut Transcoder::new(verdict, &mut *stage, report), report)
            }
            None => source.pour(&mut *stage, report),
        }
    }

    /// `file`, or else a copy of `source`.
    fn seekable(
        &self,
        source: &mut Source<'_>,
        file: Option<&File>,
        place: Place,
        report: &Report<'_>,
    ) -> Outcome<Seekable> {
        let Some(mut file) = file else {
            let file = source.spool(self.inputs.temp_dir.as_deref(), report)?;
            return Ok(Seekable { file, uncounted: 0 });
        };
        let mut lend = || {
            let rest = file.metadata()?.len().saturating_sub(file.stream_position()?);
            Ok(Seekable {
                file: file.try_clone()?,
                uncounted: if place.depth == 0 { rest } else { 0 },
            })
        };
        lend().map_err(|it| report.unreadable(it))
    }

    fn open_archive(
        &self,
        kind: Container,
        mut source: Source<'_>,
        file: Option<&File>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        if place.depth >= DEEPEST_NESTING {
            let message = format!(
                "archives nest over {DEEPEST_NESTING} deep, the limit; unpack the outer ones"
            );
            return Err(report.invalid(None, message));
        }
        // Each member has a rehearsal of its own, so only the packing around them is tried here.
        if report.is_rehearsal() {
            return if file.is_some() { Ok(()) } else { source.pour(&mut Discard, report) };
        }
        let path = report.path().to_owned();
        let root = self.inputs.paths.iter().find(|&root| *root != path && path.starts_with(root));
        let root = root.map_or(Path::new(""), |root| root);
        let place_inside = Place { is_named: false, depth: place.depth + 1 };
        let members = Members {
            wants: &|member| {
                let is_chosen = self.globs.choose_member(member, &path, root);
                self.excluded_members.set(self.excluded_members.get() + u64::from(!is_chosen));
                is_chosen
            },
            read: &|mut member, len, report| {
                if !self.inputs.skip_errors {
                    return self.read(member, None, place_inside, report);
                }
                let copy = member.spool(self.inputs.temp_dir.as_deref(), report)?;
                self.read_stored(&copy, len, place_inside, report)
            },
        };
        if kind == Container::Tar {
            return archive::read_tar(source, &members, report);
        }
        archive::read_zip(self.seekable(&mut source, file, place, report)?, &members, report)
    }
}
