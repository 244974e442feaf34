//! The choice between two forms that several structures have.

/// How the parts of a Grossi-Orlandi-Raman index are stored. The file does not say which form a
/// part has: whatever holds the part knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// In fields of one width and plain bit vectors, which take the least work to read.
    Plain,
    /// In codes that follow the frequencies and in Elias-Fano lists, which take less space.
    Lean,
}
