//! The element structure of XML documents.
