//! Succinct trees and relations.
//!
//! [`OrdinalTree`] is the shape of a tree. [`relation`] finds the objects that have a label, and
//! [`labeled`] joins the two: it finds the relatives of a node that have a label.

pub mod labeled;
pub(crate) mod parentheses;
pub mod relation;

pub use parentheses::{Node, OrdinalTree};
