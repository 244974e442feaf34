//! Telling in one pass which documents bear any of many names.

use std::collections::HashSet;

use super::Document;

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
    /// Those of the names that `document` bears. Damage shows in the index's [`Health`](crate::Health).
    pub fn names_of(&self, document: Document<'_>) -> impl Iterator<Item = &[u8]> + use<'_> {
        let name = (!self.names.is_empty()).then(|| document.name());
        let file = name
            .as_ref()
            .filter(|it| self.endings.contains(*it))
            .and_then(|_| document.file().ok());
        let full = file.zip(name.as_ref()).map(|(file, name)| [&file[..], name].join(&b':'));
        [name, full].into_iter().flatten().filter_map(|it| self.names.get(&it).map(Vec::as_slice))
    }

    /// Whether `document` bears one of the names.
    pub fn has(&self, document: Document<'_>) -> bool {
        self.names_of(document).next().is_some()
    }
}
