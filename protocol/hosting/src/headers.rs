//! The headers of plain files, for the native host and for hosts that read a `_headers` file.

/// SPXP apps in a browser fetch from other origins.
pub const EVERY_FILE: [(&str, &str); 2] =
    [("access-control-allow-origin", "*"), ("x-content-type-options", "nosniff")];

/// An SVG that is opened by itself could otherwise run script, and read a reader's key.
pub const SVG: (&str, &str) = ("content-security-policy", "sandbox");

/// The text of `_headers`, which Cloudflare and Netlify read.
pub fn file() -> String {
    let rule = |(pattern, headers): (&str, &[(&str, &str)])| {
        let lines = headers.iter().map(|(name, value)| format!("  {name}: {value}\n"));
        format!("{pattern}\n{}", lines.collect::<Vec<_>>().concat())
    };
    [("/*", &EVERY_FILE[..]), ("/*.svg", &[SVG])].map(rule).concat()
}
