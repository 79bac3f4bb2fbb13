//! Group chats (MLS), as one device keeps them.
#![doc(hidden)]
