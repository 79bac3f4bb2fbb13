//! What the owner is told of a photo or a video that is refused.

use media::fault::Fault;
use vault::diagnostic::Diagnostic;

/// The mistake of using the file called `name`, which has `fault`.
pub fn explain(fault: &Fault, name: &str) -> Diagnostic {
    let (message, fix) = fault.describe(name);
    Diagnostic::new(message).fix(fix)
}
