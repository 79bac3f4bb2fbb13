//! A post by link on the [family's site](super::family), in each step of its way.

use hosting::bundle::{Audience, Post};
use hosting::calls::Receipt;
use hosting::contacts::short_id;
use hosting::link_posts::{self, FILES_PER_PART, POST, part_id};
use hosting::roster::{Device, Entry};
use hosting::uploads::{ANNOUNCE, File, PIECE, PIECE_BYTES, Progress};
use serde_json::{Value, json};
use spxp::json::Object;
use spxp::{Grant, KeyId, Sealer, SymmetricKey, Timestamp};

use super::family::{self, FAMILY};
use super::{Fake, call, respond};
use crate::edge::Edge;
use crate::features::roster;

pub(crate) const DEVICE: &str = "both";
pub(crate) const PARTNER: &str = "ann";

/// Two photos for the family, by the partner.
pub(crate) const ALBUM: Album = Album { reader: PARTNER, round_key: FAMILY, photos: 2, nonce: 1 };

/// Lets the [`DEVICE`] and the [`PARTNER`] post, whatever is deployed later.
pub(crate) fn allow_posts(edge: &Edge<Fake>) {
    let entry = |reader, device| Entry {
        allowed: edge.now(),
        device,
        ..family::entry(reader, &[Grant::Post, Grant::Comment])
    };
    let entries = [entry(DEVICE, Some(Device { may_post_in_public: false })), entry(PARTNER, None)];
    edge.transaction(|sql| roster::update(sql, &entries)).unwrap();
}

#[derive(Clone, Copy)]
pub(crate) struct Album {
    pub(crate) reader: &'static str,
    pub(crate) round_key: &'static str,
    pub(crate) photos: usize,
    pub(crate) nonce: u8,
}

impl Album {
    pub(crate) fn token(self) -> String {
        family::token(self.reader, Grant::Post, self.nonce)
    }

    pub(crate) fn id(self) -> String {
        short_id(&self.token())
    }

    /// The second has two pieces, and each of the others one.
    pub(crate) fn files(self) -> Vec<Vec<u8>> {
        let length = |index| if index == 1 { PIECE_BYTES + 3 } else { 10 + index };
        let pattern: Vec<u8> = (0..=250).collect();
        let file =
            |index| pattern.repeat(length(index) / pattern.len() + 1)[..length(index)].to_vec();
        (0..self.photos * FILES_PER_PART).map(file).collect()
    }

    pub(crate) fn announcement(self) -> Value {
        let files: Vec<_> = self.files().iter().map(|file| File::of(file)).collect();
        json!({ "token": self.token(), "files": files })
    }

    /// Returns the pieces that the edge lacks.
    pub(crate) fn announce(self, edge: &Edge<Fake>) -> Vec<(usize, usize)> {
        let (status, answer) = call(edge, self.reader, ANNOUNCE, self.announcement());
        assert_eq!(status, 200, "{answer}");
        serde_json::from_value::<Progress>(answer).unwrap().missing
    }

    /// Returns the status of the answer.
    pub(crate) fn send_piece(self, edge: &Edge<Fake>, (file, number): (usize, usize)) -> u16 {
        let path = format!("{PIECE}?file={}-{file}&piece={number}", self.id());
        let files = self.files();
        let piece = files[file].chunks(PIECE_BYTES).nth(number).unwrap();
        respond(edge, "POST", &path, &[], piece).status().as_u16()
    }

    pub(crate) fn upload(self, edge: &Edge<Fake>) {
        for piece in self.announce(edge) {
            assert_eq!(self.send_piece(edge, piece), 200);
        }
    }

    /// The body of the call that posts it. The parts of each `version` have other bytes.
    pub(crate) fn body(self, version: Timestamp) -> Value {
        let key = SymmetricKey::new(self.round_key.into(), [0; 32]);
        let part = |index: usize| {
            let content = Object::from_iter([("part".into(), json!(format!("{index} {version}")))]);
            json!({ "private": [Sealer::new(&[0; 32]).seal(&content, &[&key], Some(&self.token()))] })
        };
        let parts: Vec<_> = (0..self.photos.max(1)).map(part).collect();
        json!({ "token": self.token(), "version": version, "parts": parts })
    }

    /// Uploads and posts it.
    pub(crate) fn post(self, edge: &Edge<Fake>) -> Posted {
        self.upload(edge);
        let version = edge.now();
        let (status, answer) = call(edge, self.reader, POST, self.body(version));
        assert_eq!(status, 200, "{answer}");
        let Receipt { seqts, .. } = serde_json::from_value(answer).unwrap();
        let places = (0..).map(|later| seqts.plus_millis(-later)).take(self.photos.max(1));
        Posted { album: self, version, places: places.collect() }
    }
}

pub(crate) struct Posted {
    pub(crate) album: Album,
    pub(crate) version: Timestamp,
    pub(crate) places: Vec<Timestamp>,
}

impl Posted {
    /// Deploys the site after a pull of this version. Without a `group`, the owner has deleted it.
    pub(crate) fn deploy_for(&self, edge: &Edge<Fake>, group: Option<&str>) {
        let id = self.album.id();
        let groups: Vec<_> = group.map(KeyId::from).into_iter().collect();
        let parts = self.places.iter().enumerate().map(|(index, place)| Post {
            json: r#"{"private":["deployed"]}"#,
            is_news: index == 0,
            ..family::post(&part_id(&id, index), place.millis(), Audience::Groups(&groups))
        });
        let parts = parts.filter(|_| group.is_some()).collect();
        family::deploy_withholding(edge, parts, &[link_posts::pulled(&id, self.version)]);
    }
}
