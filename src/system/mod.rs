//! The few calls to the system that the standard library does not offer.
