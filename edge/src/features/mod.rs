//! A module for each feature. It declares its tables in `TABLES`, has a function for each of its
//! routes, and names the kinds of its jobs.
//!
//! A feature reaches the tables of another through that one's functions. The main exception is the
//! table `revocations`: any statement may say `NOT IN revocations`, so that a removal takes effect
//! within the very statement that would grant something, and a trigger on it may delete what was
//! kept for a reader.
//!
//! | Feature | What it does | Builds on |
//! |---|---|---|
//! | `readers` | Says what a reader's ids give access to | |
//! | `guests` | Holds guest posts until a deploy has them | |
//! | `senders` | Knows who may send pings and messages | |
//! | `info` | Describes the server to its owner | |
//! | `sequencer` | Gives each new post its place in the timeline | `guests` |
//! | `roster` | Knows each reader's signing key and what they may write | |
//! | `receipts` | Remembers what it has taken from links | |
//! | `take_backs` | Keeps the calls that delete something | |
//! | `uploads` | Holds the files of posts by link | |
//! | `waiting_posts` | Holds posts by link until a deploy has them | `guests`, `uploads` |
//! | `deletions` | Keeps deleted guest posts hidden | `guests` |
//! | `subscriptions` | Keeps the browsers that readers want to be notified in | |
//! | `visits` | Knows when each reader last came | `subscriptions` |
//! | `news` | Decides who is notified of what | `readers`, `sequencer`, `subscriptions`, `receipts` |
//! | `deploys` | Finds the current deploy, and takes in a new one | `readers`, `guests`, `sequencer`, `roster`, `deletions`, `news`, `waiting_posts` |
//! | `calls` | Authenticates a reader's signed call, and counts it | `readers`, `roster` |
//! | `answers` | Takes the comments and reactions of those with a link | `deploys`, `calls`, `guests`, `sequencer`, `receipts`, `news` |
//! | `link_posts` | Takes the posts of a device or a partner, and their files | `deploys`, `calls`, `sequencer`, `receipts`, `uploads`, `waiting_posts`, `deletions`, `news` |
//! | `taking_back` | Deletes what a writer takes back, and comments for a device | `deploys`, `calls`, `link_posts`, `receipts`, `take_backs`, `deletions` |
//! | `push` | Subscribes browsers, and sends them the news | `deploys`, `calls`, `news`, `subscriptions`, `visits` |
//! | `documents` | Serves the root, friends, keys and a reader's card | `deploys`, `readers`, `roster`, `waiting_posts` |
//! | `timeline` | Serves posts | `deploys`, `readers`, `guests`, `sequencer` |
//! | `sign_in` | Gives the owner an access token | `deploys` |
//! | `connect` | Takes connection requests and acceptances | `deploys` |
//! | `publish` | Checks the posts of contacts | `deploys`, `readers`, `guests`, `sequencer` |
//! | `briefing` | Takes what the owner says about readers and contacts | `readers`, `roster`, `deletions`, `connect`, `publish`, `waiting_posts` |
//! | `pings` | Is the owner's `PingPong` server | `deploys`, `senders` |
//! | `mail` | Is the mailbox for private messages, key packages and invitations | `deploys`, `senders` |
//! | `chats` | Orders the messages of the group chats that the owner has started | `deploys`, `mail` |
//! | `arrivals` | Tells the owner whether anything has come in | `pings`, `mail` |
//! | `trust_ping` | Answers trust pings | `deploys` |

pub(crate) mod answers;
pub(crate) mod arrivals;
pub(crate) mod briefing;
pub(crate) mod calls;
pub(crate) mod chats;
pub(crate) mod connect;
pub(crate) mod deletions;
pub(crate) mod deploys;
pub(crate) mod documents;
pub(crate) mod guests;
pub(crate) mod info;
pub(crate) mod link_posts;
pub(crate) mod mail;
pub(crate) mod news;
pub(crate) mod pings;
pub(crate) mod publish;
pub(crate) mod push;
pub(crate) mod readers;
pub(crate) mod receipts;
pub(crate) mod roster;
pub(crate) mod senders;
pub(crate) mod sequencer;
pub(crate) mod sign_in;
pub(crate) mod subscriptions;
pub(crate) mod take_backs;
pub(crate) mod taking_back;
pub(crate) mod timeline;
pub(crate) mod trust_ping;
pub(crate) mod uploads;
pub(crate) mod visits;
pub(crate) mod waiting_posts;
