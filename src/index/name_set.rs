//! Telling in one pass which documents bear any of many names.

use std::collections::HashSet;

use super::Document;
use crate::Result;

/// Names of documents, each of which may also be `FILE:NAME`.
#[derive(Clone, Debug, Default)]
pub struct NameSet {
    names: HashSet<Vec<u8>>,
    /// What follows each colon in them. Only a document of such a name is asked for its file.
    endings: HashSet<Vec<u8>>,
}

impl<N: AsRef<[u8]>> FromIterator<N> for NameSet {
    fn from_iter<I: IntoIterator<Item = N>>(names: I) -> Self {
        let names: HashSet<_> = names.into_iter().map(|name| name.as_ref().to_vec()).collect();
        let mut endings = HashSet::new();
        for name in &names {
            endings.extend(memchr::memchr_iter(b':', name).map(|at| name[at + 1..].to_vec()));
        }
        Self { names, endings }
    }
}

impl NameSet {
    /// Those of the names that `document` bears.
    pub fn names_of(&self, document: Document<'_>) -> Result<Vec<&[u8]>> {
        if self.names.is_empty() {
            return Ok(Vec::new());
        }
        let name = document.name()?;
        let file = self.endings.contains(&name).then(|| document.file()).transpose()?;
        let full = file.map(|file| [&file[..], &name].join(&b':'));
        let spellings = [Some(name), full].into_iter().flatten();
        Ok(spellings.filter_map(|it| self.names.get(&it).map(Vec::as_slice)).collect())
    }

    /// Whether `document` bears one of the names.
    pub fn has(&self, document: Document<'_>) -> Result<bool> {
        Ok(!self.names_of(document)?.is_empty())
    }
}
