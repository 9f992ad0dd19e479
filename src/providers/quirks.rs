//! Which of two documented forms an account takes, learnt from its refusals.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

/// Stored as JSON. With every flag off, each request has the form that is tried first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Quirks {
    /// A fixed checkout's dates must be timestamps.
    pub fixed_dates_have_time: bool,
    /// A variable checkout's dates must be plain.
    pub variable_dates_are_plain: bool,
    /// The longest life of a QR code, where the usual one was refused.
    pub longest_code_minutes: Option<i64>,
    pub needs_short_references: bool,
}

#[derive(Default)]
pub struct SharedQuirks(Mutex<Quirks>);

impl SharedQuirks {
    pub fn get(&self) -> Quirks {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, quirks: Quirks) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = quirks;
    }
}
