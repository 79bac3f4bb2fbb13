//! Reads other generators' sites and other services' exports.
#![doc(hidden)]
