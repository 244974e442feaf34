//! The r-ary wavelet tree of Ferragina, Manzini, Mäkinen and Navarro.

mod tree;

pub(crate) use tree::Tree;
