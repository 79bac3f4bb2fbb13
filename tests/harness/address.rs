//! Loopback addresses that stand in front of a server, or in for one.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, Mutex};

/// One address for a server that is started again and again, each time on a new port.
pub(crate) struct Address {
    pub(crate) origin: String,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    target: AtomicU16,
    trap: Mutex<Option<Trap>>,
    /// The first line of every request.
    requests: Mutex<Vec<String>>,
}

impl Address {
    pub(crate) fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let address = Self { origin, shared: Arc::default() };
        let shared = address.shared.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let port = Some(shared.target.load(Ordering::SeqCst)).filter(|port| *port != 0);
                if let Some(Ok(server)) = port.map(|port| TcpStream::connect(("127.0.0.1", port))) {
                    relay(client, server, &shared);
                }
            }
        });
        address
    }

    /// Leads to the server at `url`, or with `None` to nowhere.
    pub(crate) fn point_at(&self, url: Option<&str>) {
        let port = url.map_or(0, |url| url::Url::parse(url).unwrap().port().unwrap());
        self.shared.target.store(port, Ordering::SeqCst);
    }

    /// The first lines of the requests since the last call.
    pub(crate) fn take_requests(&self) -> Vec<String> {
        std::mem::take(&mut self.shared.requests.lock().unwrap())
    }
}

fn relay(client: TcpStream, server: TcpStream, shared: &Arc<Shared>) {
    let asked = Arc::new(Mutex::new(String::new()));
    let noted = asked.clone();
    let log = shared.clone();
    let shared = shared.clone();
    copy(client.try_clone().unwrap(), server.try_clone().unwrap(), move |text| {
        let mut asked = noted.lock().unwrap();
        if let Some(line) = text.lines().next().filter(|line| line.ends_with(" HTTP/1.1")) {
            log.requests.lock().unwrap().push(line.into());
            *asked = line.split('?').next().unwrap().into();
        }
        asked.extend(text.rsplit_once("\"type\":\"").and_then(|(_, rest)| rest.split('"').next()));
        true
    });
    let port = server.peer_addr().unwrap().port();
    copy(server, client, move |_| {
        let trap = shared.trap.lock().unwrap().clone();
        trap.is_none_or(|trap| trap.lets_through(format!("{port} {}", asked.lock().unwrap())))
    });
}

fn copy(mut from: TcpStream, mut to: TcpStream, goes_on: impl Fn(&str) -> bool + Send + 'static) {
    to.set_nodelay(true).unwrap();
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let bytes = &buffer[..length];
            if !goes_on(&String::from_utf8_lossy(bytes)) || to.write_all(bytes).is_err() {
                break;
            }
        }
        let _ = to.shutdown(Shutdown::Write);
    });
}

/// Kills a command when a server has carried out a request of its, and before the answer arrives.
#[derive(Clone, Default)]
pub(crate) struct Trap(Arc<Mutex<(Option<std::process::Child>, BTreeSet<String>)>>);

impl Trap {
    /// Runs `command` again and again, killing it once at each kind of request to `addresses`,
    /// until it gets through. Returns those kinds.
    #[track_caller]
    pub(crate) fn run(command: &mut Command, addresses: &[&Address]) -> Vec<String> {
        let trap = Self::default();
        let set = |trap: Option<&Self>| {
            for address in addresses {
                *address.shared.trap.lock().unwrap() = trap.cloned();
            }
        };
        set(Some(&trap));
        loop {
            let mut state = trap.0.lock().unwrap();
            let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
            let mut stderr = child.stderr.take().unwrap();
            state.0 = Some(child);
            drop(state);
            let mut said = String::new();
            stderr.read_to_string(&mut said).unwrap();
            let (child, sprung) = &mut *trap.0.lock().unwrap();
            if let Some(code) = child.take().unwrap().wait().unwrap().code() {
                assert_eq!(code, 0, "{command:?} failed after {sprung:?}:\n{said}");
                set(None);
                return sprung.iter().cloned().collect();
            }
        }
    }

    fn lets_through(&self, kind: String) -> bool {
        let (child, sprung) = &mut *self.0.lock().unwrap();
        let is_first = sprung.insert(kind);
        child.iter_mut().filter(|_| is_first).for_each(|child| child.kill().unwrap());
        !is_first
    }
}

/// A server that behaves as no real one would.
pub(crate) struct Stub {
    pub(crate) url: String,
}

impl Stub {
    /// `answer` gets the first line of each request, and the connection with the head read.
    pub(crate) fn new(answer: impl Fn(&str, TcpStream) + Send + Sync + 'static) -> Self {
        Self::with_head(move |head, client| answer(head.first().map_or("", String::as_str), client))
    }

    /// Like [`Self::new`], but hangs up on a request that does not name Signpost, much as a site
    /// behind Cloudflare challenges one without a name.
    pub(crate) fn checking_user_agent(
        answer: impl Fn(&str, TcpStream) + Send + Sync + 'static,
    ) -> Self {
        Self::with_head(move |head, client| {
            let is_name = |line: &&String| line.to_lowercase().starts_with("user-agent: signpost/");
            if head.iter().filter(is_name).count() == 1 {
                answer(&head[0], client);
            }
        })
    }

    fn with_head(answer: impl Fn(&[String], TcpStream) + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let answer = Arc::new(answer);
        let url = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let answer = answer.clone();
                std::thread::spawn(move || {
                    let lines = BufReader::new(&client).lines().map_while(Result::ok);
                    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                    answer(&head, client);
                });
            }
        });
        Self { url }
    }

    /// A proxy that leads to `address`, whatever host is asked for.
    pub(crate) fn proxy_to(address: &Address) -> Self {
        let target = address.origin.trim_start_matches("http://").to_owned();
        Self::new(move |_, mut client| {
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            relay(client, TcpStream::connect(&target).unwrap(), &Arc::default());
        })
    }
}
