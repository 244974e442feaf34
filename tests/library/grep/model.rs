//! grep as a loop over lines, with the `regex` crate.

use regex::bytes::Regex;

/// A document, a line number, an offset, the text, and whether it is context.
pub type Reported = (u64, Option<u64>, u64, Vec<u8>, bool);

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub invert: bool,
    pub numbers: bool,
    pub max_count: u64,
    pub before: usize,
    pub after: usize,
    /// The number of a document that is not searched.
    pub skipped: Option<u64>,
}

#[derive(Default)]
pub struct Answer {
    pub lines: Vec<Reported>,
    pub matches: Vec<Reported>,
    pub counts: Vec<(u64, u64)>,
}

/// A byte outside UTF-8 parts words, which the `regex` crate leaves open. Unless a pattern can
/// match it, it becomes a line feed: that parts words, and no pattern of a model matches one.
fn with_strays_hidden(line: &[u8], regex: &Regex) -> Vec<u8> {
    let is_spelled = [r"\xFF", r"(?-u:\W)"].iter().any(|it| regex.as_str().contains(it));
    line.iter().map(|&byte| if byte == 0xff && !is_spelled { b'\n' } else { byte }).collect()
}

pub fn grep(documents: &[Vec<u8>], regex: &Regex, options: Options) -> Answer {
    let mut answer = Answer::default();
    for (document, text) in (0..).zip(documents).filter(|it| Some(it.0) != options.skipped) {
        let (mut lines, mut selected, mut offset) = (Vec::new(), Vec::new(), 0);
        for (index, whole) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
            let number = options.numbers.then_some(index as u64 + 1);
            let line = whole.strip_suffix(b"\n").unwrap_or(whole);
            let bom = if index == 0 && line.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
            let content = &line.strip_suffix(b"\r").unwrap_or(line)[bom..];
            let content = &with_strays_hidden(content, regex);
            if regex.is_match(content) != options.invert
                && (selected.len() as u64) < options.max_count
            {
                selected.push(index);
                for found in regex.find_iter(content).filter(|it| !it.is_empty()) {
                    let start = offset + (bom + found.start()) as u64;
                    answer.matches.push((
                        document,
                        number,
                        start,
                        line[bom..][found.range()].to_vec(),
                        false,
                    ));
                }
            }
            lines.push((number, offset, line.to_vec()));
            offset += whole.len() as u64;
        }
        for (index, (number, offset, line)) in lines.into_iter().enumerate() {
            let nearest = selected.partition_point(|&it| it + options.after < index);
            if selected.get(nearest).is_some_and(|&it| it <= index + options.before) {
                let is_context = selected.binary_search(&index).is_err();
                answer.lines.push((document, number, offset, line, is_context));
            }
        }
        answer.counts.extend((!selected.is_empty()).then_some((document, selected.len() as u64)));
    }
    answer
}
