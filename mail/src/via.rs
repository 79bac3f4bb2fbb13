//! The two ways that an envelope travels.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    /// Through an edge. An answer is queued. The mailbox has limits of its own, and may hand over a
    /// week's mail at once.
    Mailbox,
    /// Over a direct link. An answer goes back on the same stream. If it is lost, the sender tries
    /// again.
    Stream,
}
