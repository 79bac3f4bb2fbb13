//! Reads the server-sent events that tell what happens to pings.

use std::io::{BufRead, Read};
use std::ops::ControlFlow;
use std::time::Duration;

use serde_json::Value;

/// An event carries one message, which has 16 KiB at most.
const LONGEST_LINE: u64 = 128 << 10;

/// Where a listener is in the stream.
#[derive(Debug)]
pub struct Cursor {
    pub last_event_id: u32,
    /// How long the server wants the listener to wait before it connects again.
    pub retry: Duration,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Event {
    pub id: u32,
    /// Such as `message.created`.
    pub name: String,
    pub data: Value,
}

/// Hands each event to `take`, and moves `cursor` past it. A line that is cut off ends the stream,
/// and its event is dropped.
pub(super) fn read<B>(
    mut stream: impl BufRead,
    cursor: &mut Cursor,
    mut take: impl FnMut(Event) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut name = String::new();
    let mut id = None;
    let mut data = None;
    while let Some(line) = whole_line(&mut stream) {
        match line.trim_end().split_once(": ") {
            Some(("event", text)) => name = text.into(),
            Some(("id", text)) => id = text.parse().ok(),
            Some(("data", text)) => data = serde_json::from_str(text).ok(),
            Some(("retry", text)) => {
                cursor.retry = text.parse().map_or(cursor.retry, Duration::from_millis)
            }
            // An empty line ends an event.
            None if let Some((id, data)) = id.take().zip(data.take()) => {
                cursor.last_event_id = id;
                take(Event { id, name: name.clone(), data })?;
            }
            _ => {}
        }
    }
    ControlFlow::Continue(())
}

fn whole_line(stream: &mut impl BufRead) -> Option<String> {
    let mut line = String::new();
    stream.take(LONGEST_LINE).read_line(&mut line).ok()?;
    line.ends_with('\n').then_some(line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cursor_stops_before_an_event_that_is_cut_off() {
        let stream =
            "retry: 3000\n\n: alive\n\nevent: a\nid: 7\ndata: 1\n\nevent: b\nid: 8\ndata: 2";
        let mut cursor = Cursor { last_event_id: 0, retry: Duration::ZERO };
        let mut events = Vec::new();
        let end = read::<()>(stream.as_bytes(), &mut cursor, |event| {
            events.push(event);
            ControlFlow::Continue(())
        });
        assert!(end.is_continue());
        assert_eq!(events, [Event { id: 7, name: "a".into(), data: 1.into() }]);
        assert_eq!((cursor.last_event_id, cursor.retry), (7, Duration::from_secs(3)));
    }
}
