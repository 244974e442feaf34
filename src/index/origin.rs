//! What an index records of how its text was read and changed on the way in.

use crate::Result;
use crate::store::{Decoder, Encoder, Slice, Stored, stored};
use crate::text::input::{Normalization, Reading};

/// The ways in which the inputs of a shard were read: a line of JSON for each. A shard has several
/// only if it was compacted from others.
///
/// Queries do not depend on it. The form of the text, on which they do, has a section of its own.
#[derive(Clone, Debug)]
pub(crate) struct Readings {
    lines: Slice<u8>,
}

impl Readings {
    /// `None` if no file was read.
    pub(super) fn new(readings: impl IntoIterator<Item = Reading>) -> Option<Self> {
        let without_form = readings.into_iter().map(|it| Reading { normalize: None, ..it });
        let lines: Vec<_> = without_form.map(|reading| reading.encode()).collect();
        (!lines.is_empty()).then(|| Self { lines: lines.join(&b'\n').into() })
    }

    /// A reading that only a later release knows is left out.
    fn decoded(&self) -> impl Iterator<Item = Reading> {
        self.lines.whole().split(|&byte| byte == b'\n').filter_map(Reading::decode)
    }
}

stored! {
    Readings { lines }
    // The copy is checked with the opening, so that describing an index cannot fail.
    let lines = lines.whole().to_vec().into();
}

/// The forms, by their number in a file.
const FORMS: [Normalization; 2] = [Normalization::Nfc, Normalization::Nfkc];

impl Stored for Normalization {
    fn write(&self, out: &mut Encoder) {
        out.number(FORMS.iter().take_while(|&form| form != self).count());
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        input.tag("normalization", &FORMS)
    }
}

/// Each reading of `records` once, oldest first.
pub(super) fn distinct_readings<'a>(records: impl Iterator<Item = &'a Readings>) -> Vec<Reading> {
    let mut distinct = Vec::new();
    for reading in records.flat_map(Readings::decoded) {
        if !distinct.contains(&reading) {
            distinct.push(reading);
        }
    }
    distinct
}

/// How a message names a form, or the lack of one.
pub(super) fn form_name(form: Option<Normalization>) -> &'static str {
    form.map_or("none", Normalization::name)
}
