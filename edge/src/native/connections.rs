//! Takes connections, and closes those that stall. `axum::serve` would keep them for good, and each
//! one holds a file descriptor.

use std::time::Duration;

use axum::Router;
use axum::extract::{ConnectInfo, Request};
use axum::serve::Listener;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio_io_timeout::TimeoutStream;

/// A client has `timeout` to send the head of each request, counted from the last answer. It has
/// as long to take any more of an answer.
pub(super) async fn serve(mut listener: TcpListener, router: Router, timeout: Duration) {
    loop {
        // If no file descriptor is left, this waits and tries again.
        let (stream, address) = Listener::accept(&mut listener).await;
        // A file's head and body are two writes, and the second would wait for an acknowledgement.
        drop(stream.set_nodelay(true));
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(timeout));
        let router = TowerToHyperService::new(router.clone());
        let service = service_fn(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(address));
            router.call(request)
        });
        tokio::spawn(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(timeout)
                .serve_connection(TokioIo::new(Box::pin(stream)), service),
        );
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Read, Write};
    use std::net::TcpStream;
    use std::sync::mpsc;

    use axum::body::Body;
    use axum::routing::get;
    use futures_util::{StreamExt, stream};
    use tokio::runtime::Runtime;

    use super::*;

    const TIMEOUT: Duration = Duration::from_millis(300);
    /// It only ends a test that has failed.
    const DEADLINE: Duration = Duration::from_mins(1);
    const REQUEST: &str = "GET / HTTP/1.1\r\nhost: a\r\n\r\n";

    /// Sends `text` to a new server, which runs for as long as the runtime is kept.
    fn send(router: Router, text: &str) -> (Runtime, TcpStream) {
        let runtime = Runtime::new().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        client.set_read_timeout(Some(DEADLINE)).unwrap();
        client.write_all(text.as_bytes()).unwrap();
        runtime.spawn(serve(listener, router, TIMEOUT));
        (runtime, client)
    }

    #[test]
    fn connection_is_closed_if_it_is_silent_before_during_or_after_a_request() {
        for (text, is_answered) in [("", false), ("GET / HTTP/1.1\r\nho", false), (REQUEST, true)] {
            let (_runtime, mut client) = send(Router::new().route("/", get("Hello")), text);
            let mut answer = String::new();
            client.read_to_string(&mut answer).unwrap();
            assert_eq!(answer.ends_with("Hello"), is_answered, "{text:?}: {answer}");
        }
    }

    #[test]
    fn answer_that_nobody_reads_is_given_up() {
        let (sender, receiver) = mpsc::sync_channel::<()>(0);
        let sender = std::sync::Arc::new(std::sync::Mutex::new(Some(sender)));
        // The body holds the only sender, so the channel closes when the server drops the body.
        let endless = move || async move {
            let senders = stream::repeat(sender.lock().unwrap().take());
            Body::from_stream(senders.map(|_| io::Result::Ok(vec![0; 1 << 16])))
        };
        let _connection = send(Router::new().route("/", get(endless)), REQUEST);
        assert_eq!(receiver.recv_timeout(DEADLINE), Err(mpsc::RecvTimeoutError::Disconnected));
    }

    #[test]
    fn answer_may_pause_for_longer_than_a_client_may() {
        let quiet = || async {
            let word = tokio::time::sleep(TIMEOUT * 2);
            Body::from_stream(stream::once(word).map(|()| io::Result::Ok("Hello")))
        };
        let (_runtime, mut client) = send(Router::new().route("/", get(quiet)), REQUEST);
        let mut answer = String::new();
        client.read_to_string(&mut answer).unwrap();
        assert!(answer.contains("Hello"), "{answer}");
    }
}
