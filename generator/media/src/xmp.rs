//! Single properties of the XMP in a file.
//!
//! XMP is made to be found by scanning, whatever the format around it. A property goes by the prefix
//! that all programs give its namespace.

use std::sync::LazyLock;

use html5gum::{Token, Tokenizer};
use regex::bytes::Regex;

static PACKET: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?s-u)<rdf:RDF.*?</rdf:RDF>").expect("the pattern is valid"));

/// All the XMP of one file.
pub(crate) struct Xmp {
    tokens: Vec<Token>,
}

impl Xmp {
    /// No packet that describes a photo is longer, and reading one takes many times its length in memory.
    const MAX_BYTES: usize = 1 << 20;
    /// A phone adds packets for the depth map and the gain map.
    const MAX_PACKETS: usize = 8;

    pub(crate) fn of(file: &[u8]) -> Self {
        let packets = PACKET.find_iter(file).map(|packet| packet.as_bytes());
        let packets = packets.filter(|packet| packet.len() <= Self::MAX_BYTES);
        let tokens = packets.take(Self::MAX_PACKETS).flat_map(|xml| Tokenizer::new(xml).flatten());
        Self { tokens: tokens.collect() }
    }

    /// The value of the property `name`, which has to be in lower case. Of a text in several
    /// languages it is the first, which is the default.
    pub(crate) fn get(&self, name: &str) -> Option<&[u8]> {
        let name = name.as_bytes();
        let mut is_inside = false;
        self.tokens.iter().find_map(|token| match token {
            Token::StartTag(tag) => {
                is_inside |= *tag.name == name && !tag.self_closing;
                tag.attributes.get(name).map(|value| value.as_slice())
            }
            Token::EndTag(tag) => {
                is_inside &= *tag.name != name;
                None
            }
            Token::String(text) if is_inside => {
                Some(text.trim_ascii()).filter(|text| !text.is_empty())
            }
            _ => None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn get(xml: &str, name: &str) -> Option<String> {
        let xmp = Xmp::of(format!("\u{ff}<rdf:RDF>{xml}</rdf:RDF>").as_bytes());
        xmp.get(name).map(|value| String::from_utf8_lossy(value).into())
    }

    #[test]
    fn property_is_an_attribute_or_the_first_text_of_an_element() {
        let xml = "<rdf:Description xmp:CreateDate='2024'><dc:description>\n <rdf:Alt>\
                   <rdf:li>Tom &amp; Zoë</rdf:li><rdf:li>Other</rdf:li></rdf:Alt></dc:description>";
        assert_eq!(get(xml, "xmp:createdate").unwrap(), "2024");
        assert_eq!(get(xml, "dc:description").unwrap(), "Tom & Zoë");
    }

    #[test]
    fn empty_property_does_not_take_the_text_of_the_next() {
        for empty in ["<dc:description/>", "<dc:description><rdf:li/></dc:description>"] {
            assert_eq!(get(&format!("{empty}<photoshop:City>Rome"), "dc:description"), None);
        }
    }
}
