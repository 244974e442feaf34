//! The HTML of a page. It has no script, and refers to nothing outside itself.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::excerpt::{Part, whole_up_to};
use super::markup::{Count, Counted, Name, Share, Text, clipped};
use super::sources::{Piece, Source};
use super::{FileRow, OPENING, Record, Subject, Totals};
use crate::{Alphabet, Strand, shown_path};

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";
const STYLE: &str = include_str!("style.css");
/// So many files are listed before the others are folded away, and so many paths are named.
const OPEN_FILES: usize = 12;
const NAMED_PATHS: usize = 4;

pub(super) struct Html<'a> {
    pub(super) subject: &'a Subject<'a>,
    pub(super) totals: Totals,
    pub(super) file_count: u64,
    /// Those that are listed, the worst first.
    pub(super) files: &'a [FileRow],
    pub(super) records: &'a [Record],
}

impl Display for Html<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{OPENING}<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
        writeln!(f, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
        writeln!(f, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
        writeln!(f, "<title>Overlap report</title>\n<style>\n{STYLE}</style>")?;
        writeln!(f, "<main>\n<h1>Overlap report</h1>")?;
        self.summary(f)?;
        self.comparison(f)?;
        self.files(f)?;
        self.records(f)?;
        let version = env!("CARGO_PKG_VERSION");
        writeln!(f, "<footer>Written by sidx {version}.</footer>\n</main>\n</html>")
    }
}

impl Html<'_> {
    fn alphabet(&self) -> Alphabet {
        self.subject.index.alphabet()
    }

    /// What offsets and lengths count.
    fn unit(&self) -> &'static str {
        if self.alphabet().unit_bytes() > 1 { "id" } else { "byte" }
    }

    fn units(&self, bytes: usize) -> u64 {
        (bytes / self.alphabet().unit_bytes()) as u64
    }

    fn summary(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Totals { records, overlapping, length, covered } = self.totals;
        let (files, of_records) = (Counted(self.file_count, "file"), Share(overlapping, records));
        let (share, length) = (Share(covered, length), Counted(length, self.unit()));
        let (records, overlapping, covered) = (Count(records), Count(overlapping), Count(covered));
        writeln!(
            f,
            "<dl class=\"totals\">\n\
             <div><dt>Records<dd><b>{records}</b> in {files}</div>\n\
             <div><dt>With overlap<dd><b>{overlapping}</b> {of_records} of the records</div>\n\
             <div><dt>Text covered<dd><b>{share}</b> {covered} of {length}</div>\n</dl>"
        )
    }

    fn comparison(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Subject { index, inputs, options, window, has_sequences, .. } = self.subject;
        f.write_str("<dl class=\"facts\">\n<dt>Inputs<dd>")?;
        let given = inputs.paths.iter().chain(&inputs.files_from);
        paths(&Vec::from_iter(given.map(|it| shown_path(it))), f)?;
        f.write_str("\n<dt>Index<dd>")?;
        paths(&Vec::from_iter(index.files()), f)?;
        let symbol = match self.alphabet() {
            Alphabet::Chars => "character",
            Alphabet::U16 | Alphabet::U32 => "id",
            other => other.name().trim_end_matches('s'),
        };
        let documents = Counted(index.document_count(), "document");
        let (symbols, window) = (Counted(index.symbol_count(), symbol), *window as u64);
        writeln!(f, " <span class=\"dim\">({documents}, {symbols})</span>")?;
        write!(f, "<dt>Window<dd>{}", Counted(window, symbol))?;
        f.write_str(if options.ignore_case { ", in any case" } else { "" })?;
        if *has_sequences {
            f.write_str(if options.one_strand { ", on one strand" } else { ", on either strand" })?;
        }
        f.write_str(
            "\n</dl>\n<p class=\"note\">Text is <mark>covered</mark> if it lies in a window",
        )?;
        f.write_str(" that also occurs in the index.")?;
        if options.min_len.is_none() {
            f.write_str(" A shorter record is one window, and so is a shorter document of the")?;
            f.write_str(" index that has a third of a window.")?;
        }
        f.write_str("\n")
    }

    fn files(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let folded_from = if self.files.len() > 2 * OPEN_FILES { OPEN_FILES } else { usize::MAX };
        let (open, folded) = self.files.split_at(self.files.len().min(folded_from));
        f.write_str("<h2>Files <span class=\"dim\">by share of text covered</span></h2>\n")?;
        table(open, (self.file_count != 1).then_some(("All files", self.totals)), f)?;
        if folded.is_empty() {
            return Ok(());
        }
        let mut listed = Totals::default();
        self.files.iter().for_each(|file| listed.add(file.totals));
        let rest = Totals {
            records: self.totals.records - listed.records,
            overlapping: self.totals.overlapping - listed.overlapping,
            length: self.totals.length - listed.length,
            covered: self.totals.covered - listed.covered,
        };
        let unlisted = self.file_count - self.files.len() as u64;
        let label = Counted(unlisted, "other file").to_string();
        let more = Counted(self.file_count - open.len() as u64, "more file");
        writeln!(f, "<details><summary>{more}</summary>")?;
        table(folded, (unlisted > 0).then_some((&label, rest)), f)?;
        f.write_str("</details>\n")
    }

    fn records(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (all, shown) = (self.totals.overlapping, self.records.len() as u64);
        if all == 0 {
            return f.write_str("<h2>Records</h2>\n<p>No record overlaps the index.\n");
        }
        f.write_str("<h2>Records <span class=\"dim\">by share of text covered</span></h2>\n")?;
        f.write_str("<p class=\"note\">")?;
        if shown < all {
            write!(f, "These are the worst {shown} of the {} with overlap. ", Count(all))?;
        }
        f.write_str(match self.subject.can_locate {
            true => "Below each are the documents of the index that hold its marked text.\n",
            false => "The index is count-only, so it cannot tell the sources.\n",
        })?;
        self.records.iter().try_for_each(|record| self.record(record, f))?;
        if shown < all {
            let more = Counted(all - shown, "more record");
            writeln!(
                f,
                "<p>Not shown: {more} with overlap. <code>sidx overlap</code> prints all."
            )?;
        }
        Ok(())
    }

    fn record(&self, record: &Record, f: &mut Formatter<'_>) -> fmt::Result {
        let (share, name) = (Share(record.covered, record.length), Name(&record.name));
        writeln!(f, "<article>\n<header><h3>{name}</h3><b>{}{share}</b></header>", Bar(&share))?;
        let (covered, length) = (Count(record.covered), Counted(record.length, self.unit()));
        let spans = Counted(record.spans as u64, "span");
        write!(f, "<p class=\"dim\">{covered} of {length} covered, in {spans}")?;
        if record.probes.len() < record.spans && self.subject.can_locate {
            write!(f, "; the longest {} have their sources", record.probes.len())?;
        }
        if !record.name.starts_with(&record.file) {
            write!(f, " · {}", Name(&record.file))?;
        }
        let pieces = record.probes.iter().flat_map(|it| &it.pieces);
        f.write_str("\n<p class=\"text\" dir=\"auto\">")?;
        self.excerpt(&record.excerpt.0, &Vec::from_iter(pieces.map(|it| it.bytes.start)), f)?;
        f.write_str("</p>\n<ol>\n")?;
        for probe in &record.probes {
            probe.pieces.iter().try_for_each(|it| self.piece(it, record.is_sequence, f))?;
            if probe.pieces.last().is_some_and(|it| !it.is_cut) && probe.rest() > 0 {
                let rest = Counted(self.units(probe.rest()), self.unit());
                writeln!(f, "<p class=\"dim\">The span has {rest} more, from other places.")?;
            }
        }
        f.write_str("</ol>\n</article>\n")
    }

    fn piece(&self, piece: &Piece, is_sequence: bool, f: &mut Formatter<'_>) -> fmt::Result {
        let length = Counted(self.units(piece.bytes.len()), self.unit());
        f.write_str("<li><p>")?;
        for (number, Source { place, name, fields }) in piece.sources.iter().enumerate() {
            f.write_str(if number > 0 { "\n<p><span class=\"dim\">Also in</span> " } else { "" })?;
            write!(
                f,
                "<b>{}</b> <span class=\"dim\">at offset {}",
                Name(name),
                Count(place.offset)
            )?;
            f.write_str(match place.strand {
                Strand::Reverse => ", − strand (reverse complement)",
                Strand::Forward if is_sequence => ", + strand",
                Strand::Forward => "",
            })?;
            if number == 0 {
                write!(f, " · holds {}{length}", if piece.is_cut { "at least " } else { "" })?;
            }
            f.write_str("</span>")?;
            for (key, value) in self.subject.options.show.iter().zip(fields) {
                let Some(value) = value else { continue };
                let (key, value) = (Name(key.as_bytes()), Name(value));
                write!(
                    f,
                    " <span class=\"field\"><span class=\"dim\">{key}</span> {value}</span>"
                )?;
            }
            if number == 0 {
                self.quote(piece, f)?;
            }
        }
        f.write_str("\n")
    }

    fn quote(&self, piece: &Piece, f: &mut Formatter<'_>) -> fmt::Result {
        // Only some of the document was read, so the length of a gap at an end says nothing.
        let is_outside = |it: &&Part| matches!(it, Part::Gap { covered: 0, .. });
        let (mut parts, [mut before, mut after]) = (&piece.quote.0[..], piece.has_more);
        before |= parts.first().filter(is_outside).and_then(|_| parts.split_off_first()).is_some();
        after |= parts.last().filter(is_outside).and_then(|_| parts.split_off_last()).is_some();
        write!(f, "\n<blockquote class=\"text\" dir=\"auto\">{}", if before { "… " } else { "" })?;
        self.excerpt(parts, &[], f)?;
        write!(f, "{}</blockquote>", if after { " …" } else { "" })
    }

    /// Writes `parts`, with a number from 1 at each of the bytes `numbered`.
    fn excerpt(&self, parts: &[Part], numbered: &[usize], f: &mut Formatter<'_>) -> fmt::Result {
        let (alphabet, mut numbers) = (self.alphabet(), (1..).zip(numbered).peekable());
        for part in parts {
            match *part {
                Part::Gap { len, covered } => {
                    let class = if covered == len { "gap covered" } else { "gap" };
                    let length = Counted(self.units(len), self.unit());
                    write!(f, " <span class=\"{class}\" dir=\"ltr\">… {length}")?;
                    if (1..len).contains(&covered) {
                        write!(f, ", {} covered", Count(self.units(covered)))?;
                    }
                    f.write_str(" …</span> ")?;
                }
                Part::Text { ref bytes, is_covered: false, .. } => Text(alphabet, bytes).fmt(f)?,
                Part::Text { start, ref bytes, is_covered: true } => {
                    let mut at = 0;
                    while let Some((number, first)) =
                        numbers.next_if(|it| *it.1 < start + bytes.len())
                    {
                        let next = whole_up_to(alphabet, bytes, first.saturating_sub(start));
                        if at < next {
                            write!(f, "<mark>{}</mark>", Text(alphabet, &bytes[at..next]))?;
                            at = next;
                        }
                        write!(f, "<sup data-n=\"{number}\"></sup>")?;
                    }
                    write!(f, "<mark>{}</mark>", Text(alphabet, &bytes[at..]))?;
                }
            }
        }
        Ok(())
    }
}

fn paths(paths: &[&Path], f: &mut Formatter<'_>) -> fmt::Result {
    for (number, path) in paths.iter().take(NAMED_PATHS).enumerate() {
        let name = clipped(path.as_os_str().as_encoded_bytes());
        write!(f, "{}{}", if number > 0 { ", " } else { "" }, Name(&name))?;
    }
    match paths.len().saturating_sub(NAMED_PATHS) {
        0 => Ok(()),
        more => write!(f, " and {} more", Count(more as u64)),
    }
}

/// A table of `files`, and perhaps a last row with a label and a sum.
fn table(files: &[FileRow], sum: Option<(&str, Totals)>, f: &mut Formatter<'_>) -> fmt::Result {
    let row = |label: &dyn Display, totals: Totals, f: &mut Formatter<'_>| {
        let (records, overlapping) = (Count(totals.records), Count(totals.overlapping));
        let share = Share(totals.covered, totals.length);
        writeln!(f, "<tr><td>{label}<td>{records}<td>{overlapping}<td>{}{share}", Bar(&share))
    };
    f.write_str("<table>\n<thead><tr><th>File<th>Records<th>With overlap<th>Text covered\n")?;
    f.write_str("<tbody>\n")?;
    files.iter().try_for_each(|file| row(&Name(&file.name), file.totals, f))?;
    if let Some((label, totals)) = sum {
        f.write_str("<tbody class=\"sum\">\n")?;
        row(&label, totals, f)?;
    }
    f.write_str("</table>\n")
}

/// A share as a picture. Any share above zero can be seen.
struct Bar<'a>(&'a Share);

impl Display for Bar<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "<span class=\"bar\" style=\"--share:{}%\"></span>", self.0.percent().ceil())
    }
}
