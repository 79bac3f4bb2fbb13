//! Reading and writing a stream within limits, since the peer may be slow or hostile.

use std::io;
use std::time::Duration;

use futures_util::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use libp2p::Stream;
use tokio::time::{sleep, timeout};

/// How long the peer has to take a refusal, before the stream or the connection is closed.
pub(super) const LINGER: Duration = Duration::from_secs(1);
/// Beyond this, memory is taken only as bytes come, and not for a length that the peer claims.
const MOST_RESERVED: usize = 4 << 10;

pub(super) async fn read_exactly(
    stream: impl AsyncRead + Unpin,
    length: usize,
) -> io::Result<Vec<u8>> {
    let bytes = read_at_most(stream, length).await?;
    if bytes.len() == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

pub(super) async fn read_at_most(
    stream: impl AsyncRead + Unpin,
    length: usize,
) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.min(MOST_RESERVED));
    stream.take(length as u64).read_to_end(&mut bytes).await?;
    Ok(bytes)
}

pub(super) async fn write_and_close(
    stream: &mut Stream,
    bytes: &[u8],
    limit: Duration,
) -> io::Result<()> {
    let write = async {
        stream.write_all(bytes).await?;
        stream.close().await
    };
    timeout(limit, write).await?
}

/// Says why the connection is about to be closed, and gives that time to arrive.
pub(super) async fn refuse(mut stream: Stream, reason: &[u8]) {
    drop(write_and_close(&mut stream, reason, LINGER).await);
    sleep(LINGER).await;
}
