//! The root document and the list of friends, with what `private.toml` adds for each group.

use hosting::{path, web_flow};
use serde_json::json;
use spxp::connect::Endpoint;
use spxp::json::Object;
use spxp::{Details, Friends, KeySource, Resource, Root};
use vault::audience::Audience;
use vault::diagnostic::Report;
use vault::keyring::Group;
use vault::names::FRIENDS;
use vault::origin::Origin;
use vault::settings::details::Person;
use vault::settings::{details, profile};
use vault::text::source::Source;

use crate::enclosures::Enclosures;
use crate::signing;
use crate::sources::Sources;

pub(super) struct Identity {
    pub(super) root: Object,
    pub(super) friends: Object,
    /// The paths of the site's files that they need.
    pub(super) files: Vec<String>,
    /// `private.toml`, if it is not sealed.
    pub(super) exposed: Option<Origin>,
}

impl Identity {
    pub(super) fn build(sources: &Sources<'_>, report: &mut Report) -> Self {
        let Sources { content, keyring, .. } = sources;
        let profile = &content.profile;
        let mut files = Vec::new();
        let mut root = Root::new(profile.person.name.clone().unwrap_or_default());
        if let Some(source) = &profile.source {
            root.details =
                details(sources, source, &profile.person, &Audience::Public, &mut files, report);
            for name in profile.settings.default_audience.groups() {
                report.check(
                    keyring
                        .group(name)
                        .map_err(|error| source.place(profile.default_audience_line, error)),
                );
            }
        }
        announce(sources, &mut root);

        let friends =
            content.files.get(FRIENDS).and_then(|origin| Source::open(origin.clone(), report));
        let friends = Friends::from(
            friends.map(|source| profile::friends(&source, report)).unwrap_or_default(),
        );

        let private = content.private(report);
        let mut root_blocks = Vec::new();
        let mut friends_blocks = Vec::new();
        if let Some(source) = &private {
            let sections = profile::sections(source, report).into_iter();
            let mut sections: Vec<_> = sections
                .filter_map(|section| {
                    let group = keyring
                        .group(&section.group)
                        .map_err(|error| source.place(section.line, error));
                    Some((report.check(group)?, section))
                })
                .collect();
            // Later blocks win a merge, so an inner group comes after the groups that it is in.
            sections.sort_by_cached_key(|(group, _)| {
                (keyring.readable(&[group.name()]).len(), group.round_key().id().clone())
            });
            for (group, section) in sections {
                let details = details(
                    sources,
                    source,
                    &section.person,
                    &Audience::only(group),
                    &mut files,
                    report,
                );
                let mut part = signing::object(&details);
                part.extend(section.person.name.map(|name| ("name".into(), json!(name))));
                // A browser asks for private friends only if the root has a block, even an empty one.
                if !part.is_empty() || !section.friends.is_empty() {
                    root_blocks.push(signing::block(keyring, part, &[group]));
                }
                if !section.friends.is_empty() {
                    friends_blocks.push(signing::block(
                        keyring,
                        signing::object(&Friends::from(section.friends)),
                        &[group],
                    ));
                }
            }
        }
        Self {
            root: signing::document(keyring, signing::object(&root), &root_blocks),
            friends: signing::document(keyring, signing::object(&friends), &friends_blocks),
            files,
            exposed: private.map(|source| source.origin).filter(|origin| !origin.is_sealed),
        }
    }
}

/// Fills in how the profile is known, and where its endpoints are.
fn announce(Sources { content, keyring, url, .. }: &Sources<'_>, root: &mut Root) {
    let settings = content.settings();
    // A preview has another address, and so neither the DNS record nor the history.
    let is_live = **url == settings.url;
    let is_in_dns = settings.has_key_in_dns && is_live;
    root.public_key = Some(if is_in_dns { KeySource::Dns } else { keyring.public_key().into() });
    root.friends_endpoint = Some(path::FRIENDS.into());
    root.posts_endpoint = Some(path::POSTS.into());
    root.keys_endpoint = Some(path::KEYS.into());
    if let Some(moved_at) = settings.moved_at.filter(|_| is_live) {
        root.profile_location = Some(url.profile_uri());
        root.timestamp = Some(moved_at.plus_millis(1));
    }
    if settings.host.has_edge() {
        let mut connect = Endpoint::new(path::CONNECT, keyring.connect_key().0);
        connect
            .accepted_tokens
            .extend(settings.policy.asks_for_token.then(|| web_flow::source(&url.to_string())));
        root.connect = Some(signing::object(&connect));
        root.publish_endpoint = Some(path::PUBLISH.into());
    }
}

fn details(
    sources: &Sources<'_>,
    source: &Source,
    person: &Person,
    audience: &Audience<&Group>,
    files: &mut Vec<String>,
    report: &mut Report,
) -> Details {
    let mut details = person.details.clone();
    let Some(photo) = &person.photo else { return details };
    details.profile_photo =
        match sources.content.portrait(source, !audience.is_public(), photo, report) {
            None => report
                .check(details::web_address(source, photo.line, &photo.text))
                .map(Resource::Clear),
            Some(file) => {
                Enclosures::new(sources, source, audience).picture(&file, report).map(|picture| {
                    files.push(picture.small.path);
                    picture.small.resource
                })
            }
        };
    details
}
