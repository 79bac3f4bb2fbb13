//! How a device reaches other sites.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::thread;

use maep::SigningKey;

use super::world::open_store;
use crate::{Internet, Network};

#[test]
fn calls_in_a_row_share_one_connection() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = format!("http://{}/", listener.local_addr().unwrap());
    let server = thread::spawn(move || {
        let mut stream = &listener.accept().unwrap().0;
        // A second connection would be refused.
        drop(listener);
        for line in BufReader::new(stream).lines() {
            if line.unwrap().is_empty() {
                stream.write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\n{}").unwrap();
            }
        }
    });
    let store = open_store(":memory:".as_ref(), &SigningKey::from_bytes(&[1; 32]), &site);
    let internet = Internet::of(&store);
    for _ in 0..3 {
        assert_eq!(internet.post(&site, "path", String::new()).unwrap(), b"{}");
    }
    drop(internet);
    server.join().unwrap();
}
