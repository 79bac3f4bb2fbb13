//! Whole chats in one process: each member has a real store and a real edge, on loopback.

mod chatting;
mod connections;
mod formats;
mod mishaps;
mod simulation;
mod world;
