//! Building an index from files, and adding files to one.

use std::path::Path;

use super::gather::Gatherer;
use super::guard::Guard;
use super::options::Builder;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use super::replace::Met;
use super::summary::Summary;
use super::without::Changes;
use crate::index::Index;
use crate::index::earlier::HeldInputs;
use crate::index::open::check_alike;
use crate::system::{WriteLock, is_same_file};
use crate::text::input::{Earlier, Inputs, Sink, Tally};
use crate::{Error, Result, Setting, message};

impl<'a> Builder<'a> {
    /// Indexes `inputs` into the file `output`.
    ///
    /// If that is an index, and holds a file that is neither among `inputs` nor on disk, it is
    /// replaced only with [`Self::force`].
    pub fn build(&self, inputs: &Inputs, output: impl AsRef<Path>) -> Result<Summary> {
        let output = output.as_ref();
        if inputs.paths.iter().any(|input| is_same_file(input, output)) {
            let message =
                message!("the output is also an input"; "choose another with ", Setting::Output);
            return Err(Error::input(message).in_file(output));
        }
        let mut guard = Guard::new(output, self.force)?;
        let (out, tally) = self.read(inputs, output, None, &mut guard)?;
        // The pipe from a failed command, and a file that is damaged at its start, may each have
        // made an empty document.
        if tally.is_piped || tally.files == 0 || out.summary.documents == 0 {
            out.refuse_to_wipe()?;
        }
        let sealed = out.seal()?;
        if guard.has_fileless() {
            guard.check_against(&sealed.open()?)?;
        }
        Ok(with_tally(sealed.finish()?, tally))
    }

    /// Appends `inputs` to the file `index` as new shards, or makes that file. The old shards are
    /// copied, except that those of earlier adds are merged as they pile up.
    ///
    /// An option that `inputs` leave out is as the index has recorded it. A file that the index
    /// holds with the same path and content is skipped; for a changed one see [`Self::replace`].
    /// A second writer waits for the first, and a running reader keeps the old contents.
    pub fn add(&self, index: impl AsRef<Path>, inputs: &Inputs) -> Result<Summary> {
        let path = index.as_ref();
        if self.delete && !self.replace {
            return Err(Error::input(message!(Setting::Delete, " needs ", Setting::Replace)));
        }
        let reopened = path.exists().then(|| self.reopen(path, "add to it")).transpose()?;
        let old = reopened.as_ref().map(|(old, _)| old);
        let held = old.map(|old| HeldInputs::new(old, inputs, true)).transpose()?;
        let (new, tally) =
            self.read(inputs, path, old.zip(held.as_ref()), &mut Guard::new(path, true)?)?;
        let skipped = held.and_then(|it| it.skipped).unwrap_or_default().into_inner();
        let sealed = new.seal()?;
        let (old, mut out) = match reopened {
            Some(reopened) => reopened,
            None => {
                // Another writer may be making the same index.
                let _turn = WriteLock::of_folder(sealed.folder());
                if !path.exists() {
                    return Ok(with_tally(sealed.finish()?, tally));
                }
                self.reopen(path, "add to it")?
            }
        };
        let new = sealed.open()?;
        check_alike(&new.shards[0], &old.shards[0], path)?;
        let changes = match self.replace {
            true => Met::new(&new, skipped, inputs, self.delete)?.changes_to(&old)?,
            false => Changes::default(),
        };
        let is_new_empty = new.holdings().next().is_none();
        if is_new_empty && changes.is_empty() {
            return Ok(with_tally(Summary::of(&old), tally));
        }
        out.restrict(tally.readers);
        let piled = if is_new_empty { 0 } else { old.checked(|| self.piled(&old))? };
        let mut out = old.checked(|| self.write_changed(&old, &changes, piled, out))?;
        if !is_new_empty || out.summary.shards == 0 {
            out.copy(&new)?;
            out.mark_as_added()?;
        }
        // A folder whose disk is not mounted looks as if all its files were gone.
        if tally.is_piped || tally.files == 0 {
            out.refuse_to_wipe()?;
        }
        Ok(Summary { removed: changes.documents.len() as u64, ..with_tally(out.finish()?, tally) })
    }

    /// Builds `inputs` into shards that suit the `old` index, in a file that may become `path`.
    fn read(
        &self,
        inputs: &Inputs,
        path: &Path,
        old: Option<(&Index, &HeldInputs<'_>)>,
        guard: &mut Guard,
    ) -> Result<(Output<'a>, Tally)> {
        let earlier = old.map(|(_, held)| held as &dyn Earlier);
        let usual =
            earlier.map_or_else(|| inputs.clone(), |it| inputs.with_recorded(it.reading_of(b"")));
        let mut out = Output::create(self, path, None)?;
        let alphabet = old.map(|(old, _)| old.alphabet()).or(self.alphabet);
        let files = usual.choose(path, alphabet, &mut |note| out.note(note))?;
        guard.check_files(&inputs.paths)?;
        let from = DocumentsFrom::Files(&usual.with_default_field());
        let plan = match old {
            Some((old, _)) => old.checked(|| Plan::new(self, old.shards(), from))?,
            None => {
                let alphabet = self.alphabet.or_else(|| files.id_alphabet(inputs));
                Plan::new(&Self { alphabet, ..*self }, &[], from)?
            }
        };
        let (inputs, alphabet) = (inputs.in_form(plan.form()), plan.alphabet);
        let mut gatherer = Gatherer::new(plan, out)?;
        let tally = inputs.feed(&files, alphabet, earlier, Sink::Store(&mut gatherer))?;
        out = gatherer.finish()?;
        out.restrict(tally.readers);
        Ok((out, tally))
    }
}

fn with_tally(summary: Summary, tally: Tally) -> Summary {
    Summary { read_as: tally.read_as, unchanged: tally.unchanged, links: tally.links, ..summary }
}
