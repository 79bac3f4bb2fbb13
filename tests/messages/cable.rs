//! A TCP forwarder that stops at a known point of a stream, so that a kill can land there.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Far more than the handshake, the hello and identify take.
pub(super) const CUT_AT: usize = 16 << 10;

/// What is lost once the dialler has sent [`CUT_AT`] bytes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Loss {
    RestOfTheRequest,
    Answer,
}

/// A forwarder for one connection.
pub(super) struct Cable {
    pub(super) address: String,
    sent: Arc<AtomicUsize>,
}

impl Cable {
    /// `address` is a multiaddr for TCP on loopback.
    pub(super) fn to(address: &str, loss: Loss) -> Self {
        let port: u16 = address.split('/').nth(4).unwrap().parse().unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("/ip4/127.0.0.1/tcp/{}", listener.local_addr().unwrap().port());
        let cable = Self { address, sent: Arc::default() };
        let sent = cable.sent.clone();
        std::thread::spawn(move || {
            let near = listener.accept().unwrap().0;
            let far = TcpStream::connect(("127.0.0.1", port)).unwrap();
            std::thread::scope(|scope| {
                scope.spawn(|| forward(&far, &near, |_| sent.load(Ordering::SeqCst) < CUT_AT));
                forward(&near, &far, |length| {
                    sent.fetch_add(length, Ordering::SeqCst) < CUT_AT || loss == Loss::Answer
                });
            });
        });
        cable
    }

    pub(super) fn is_cut(&self) -> bool {
        self.sent.load(Ordering::SeqCst) >= CUT_AT
    }
}

fn forward(mut from: &TcpStream, mut to: &TcpStream, passes: impl Fn(usize) -> bool) {
    let mut buffer = [0; 1024];
    while let Ok(length @ 1..) = from.read(&mut buffer)
        && (!passes(length) || to.write_all(&buffer[..length]).is_ok())
    {}
    drop(to.shutdown(Shutdown::Both));
}
