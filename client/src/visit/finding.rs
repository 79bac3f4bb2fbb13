//! What a visit finds wrong. It collects findings, so that one fault hides no other.

use crate::error::Error;

/// Something wrong with a profile, or something that could not be checked.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The part that it concerns.
    pub subject: String,
    /// What was found.
    pub problem: String,
}

impl Finding {
    /// For what is found by other means than a visit.
    #[doc(hidden)]
    pub fn new(subject: String, problem: String) -> Self {
        Self { subject, problem }
    }
}

/// All that a visit has found so far.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) faults: Vec<Finding>,
    pub(super) doubts: Vec<Finding>,
}

impl Findings {
    /// Notes that the profile breaks the protocol.
    pub(super) fn fault(&mut self, subject: &str, problem: String) {
        self.faults.push(Finding { subject: subject.into(), problem });
    }

    /// Notes that something could not be checked.
    pub(super) fn doubt(&mut self, subject: &str, problem: String) {
        self.doubts.push(Finding { subject: subject.into(), problem });
    }

    /// The value of `result`, or `None` once its error is noted as a fault.
    pub(super) fn check<T>(
        &mut self,
        subject: &str,
        result: Result<T, impl Into<Error>>,
    ) -> Option<T> {
        result.map_err(|error| self.fault(subject, error.into().to_string())).ok()
    }
}
