//! The table of what is still to be sent, or to be acknowledged (6.5).
//!
//! A row is either a request, which stays until it is answered, or an envelope that needs no answer.
//! It passes through the four parts of this module in turn: it is queued, an attempt at it comes due,
//! it is sealed, and it has an outcome.

mod attempts;
mod outcomes;
mod queue;
mod sealing;

pub(crate) use self::attempts::due_recipients;
pub use self::attempts::{ACK_TIMEOUT, Attempt, begin_attempt, next_retry, reset_retries};
pub use self::outcomes::mark_handed_over;
pub(crate) use self::outcomes::{
    expire, fail, postpone, request_in, reseal, reseal_session, settle,
};
pub(crate) use self::queue::{new_envelope, queue_envelope, queue_key_update};
pub use self::queue::{queue_call, queue_message, withdraw};
pub(crate) use self::sealing::needs_prekeys;
pub use self::sealing::{Outgoing, seal};
