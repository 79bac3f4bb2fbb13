//! New keys and names. A build never comes here.

pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the operating system provides random bytes");
    bytes
}

/// A name that is safe in a URL, on a command line and in a file system that ignores case.
pub fn name() -> String {
    hex::encode(bytes::<12>())
}
