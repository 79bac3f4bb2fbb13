//! Web Push. A reader's page makes the `calls` that subscribe it, `delivery` sends what `news` has
//! put into the outbox, and `message` says what a push has in it.

mod calls;
mod delivery;
mod message;
mod sender;
#[cfg(test)]
mod tests;

pub(crate) use self::calls::{subscribe, unsubscribe, visit};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use self::delivery::look_for_deploy;
pub(crate) use self::delivery::send_due;
