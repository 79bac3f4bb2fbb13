//! What a post that came by link has beyond any other: its writer's name, and its token.

use pulldown_cmark_escape::escape_html;
use serde_json::json;
use spxp::json::Object;
use vault::ids::PostId;

use crate::sources::Sources;

/// Adds to the `first` part of the post `id`, if that was pulled from a link.
pub(crate) fn credit(sources: &Sources<'_>, id: PostId, is_public: bool, first: &mut Object) {
    let Some(record) = sources.pulled.link_posts.get(&id) else { return };
    let extension = &mut first["signpost"];
    // The token names the writer's key, so their page knows that they may correct and delete it.
    extension["token"] = json!(record.token);

    // A device writes as the owner, and strangers never see a relative's name.
    let writer = sources.keyring.writer(&record.reader);
    let Some(writer) = writer.filter(|writer| writer.device().is_none() && !is_public) else {
        return;
    };
    let mut html = String::from(r#"<p class="guest"><bdi>"#);
    escape_html(&mut html, writer.shown_name()).expect("a String takes any text");
    html.extend(["</bdi></p>", extension["html"].as_str().unwrap_or_default()]);
    extension["html"] = json!(html);
    extension["author"] = json!(writer.author());
}
