//! Boolean search for documents.
