//! The frames of a stream. They are read in batches, whose signatures can be checked together.

use std::time::Duration;

use anyhow::Result;
use futures_util::io::BufReader;
use futures_util::{AsyncRead, AsyncReadExt, Stream, StreamExt, stream};
use maep::stream::frame_length;
use tokio::time::timeout;

use super::io::read_exactly;

/// How long the rest of a frame may take once it has begun, and how long the peer has to take ours.
pub(super) const FRAME_TIMEOUT: Duration = Duration::from_secs(10);
const IDLE_TIMEOUT: Duration = Duration::from_mins(1);
const MOST_PER_BATCH: usize = 32;

/// Frames that had come together. Nothing waits for a batch to fill.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) frames: Vec<Vec<u8>>,
    /// Why nothing can be read after them.
    pub(super) fault: Option<anyhow::Error>,
}

pub(super) fn batches(reader: impl AsyncRead + Unpin) -> impl Stream<Item = Batch> {
    let frames = stream::try_unfold(BufReader::new(reader), |mut reader| async {
        Ok(read(&mut reader).await?.map(|frame| (frame, reader)))
    });
    frames.ready_chunks(MOST_PER_BATCH).map(|ready| {
        let mut batch = Batch::default();
        for outcome in ready {
            match outcome {
                Ok(frame) => batch.frames.push(frame),
                Err(error) => batch.fault = Some(error),
            }
        }
        batch
    })
}

/// `None` if the stream has ended between two frames.
async fn read(mut reader: impl AsyncRead + Unpin) -> Result<Option<Vec<u8>>> {
    let mut prefix = [0; 4];
    if timeout(IDLE_TIMEOUT, reader.read(&mut prefix[..1])).await?? == 0 {
        return Ok(None);
    }
    let rest = async {
        reader.read_exact(&mut prefix[1..]).await?;
        Ok(Some(read_exactly(reader, frame_length(prefix)?).await?))
    };
    timeout(FRAME_TIMEOUT, rest).await?
}

#[cfg(test)]
mod tests {
    use maep::stream::frame;

    use super::*;

    #[tokio::test]
    async fn frames_before_one_that_is_cut_off_are_kept() {
        let bytes = [frame(b"one"), frame(b"two"), frame(b"three")].concat();
        for (missing, frames, has_fault) in [(0, 3, false), (1, 2, true)] {
            let read: Vec<_> = batches(&bytes[..bytes.len() - missing]).collect().await;
            let [batch] = &read[..] else { panic!("{} batches", read.len()) };
            assert_eq!((batch.frames.len(), batch.fault.is_some()), (frames, has_fault));
        }
    }
}
