//! The frames of a stream, read in batches.

use std::time::Duration;

use anyhow::Result;
use futures_util::io::BufReader;
use futures_util::{AsyncRead, AsyncReadExt, Stream, StreamExt, stream};
use maep::stream::frame_length;
use tokio::time::timeout;

use super::read_exactly;

/// For the rest of a frame that has begun, and for the peer to take one of ours.
pub(super) const PER_FRAME: Duration = Duration::from_secs(10);
const BETWEEN_FRAMES: Duration = Duration::from_mins(1);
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
    if timeout(BETWEEN_FRAMES, reader.read(&mut prefix[..1])).await?? == 0 {
        return Ok(None);
    }
    let rest = async {
        reader.read_exact(&mut prefix[1..]).await?;
        Ok(Some(read_exactly(reader, frame_length(prefix)?).await?))
    };
    timeout(PER_FRAME, rest).await?
}
