//! The body of a request, held whole so that it can be sent again.

use std::io::{self, Read};

use serde::Serialize;
use ureq::unversioned::multipart::{self, Form};

/// A body, with its type.
pub(super) struct Body {
    pub(super) content_type: String,
    pub(super) bytes: Vec<u8>,
}

/// One file of a form.
pub(super) struct Part<'a> {
    pub(super) name: &'a str,
    pub(super) content_type: &'a str,
    pub(super) bytes: &'a [u8],
}

impl Body {
    pub(super) fn json(value: &impl Serialize) -> Self {
        let bytes = serde_json::json!(value).to_string().into();
        Self { content_type: "application/json".into(), bytes }
    }

    /// A form with the field `metadata`, if there is any, and with `files`.
    pub(super) fn form(metadata: Option<&str>, files: &[Part<'_>]) -> Self {
        let mut form = Form::new();
        if let Some(metadata) = metadata {
            form = form.text("metadata", metadata);
        }
        for Part { name, content_type, bytes } in files {
            let part = multipart::Part::bytes(bytes).file_name(name).mime_str(content_type);
            form = form.part(name, part.expect("the types of content are our own, and valid"));
        }
        let mut bytes = Vec::new();
        form.read_to_end(&mut bytes).expect("the parts are in memory");
        Self { content_type: format!("multipart/form-data; boundary={}", form.boundary()), bytes }
    }

    /// Reads it from the start, and tells `on_read` how many bytes have been taken so far.
    pub(super) fn reader<'a>(&'a self, on_read: &'a dyn Fn(usize)) -> impl Read + 'a {
        Watched { length: self.bytes.len(), rest: &self.bytes, on_read }
    }
}

struct Watched<'a> {
    length: usize,
    rest: &'a [u8],
    on_read: &'a dyn Fn(usize),
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.rest.read(buffer)?;
        (self.on_read)(self.length - self.rest.len());
        Ok(count)
    }
}
