//! The index of some posts, which are numbered from 0 in the order in which they are given.
//!
//! Its terms are one string, `,bread 04,garden 1`: before each term a comma, and after it a space
//! and its postings. A browser finds a term, or all that start alike, with no parsing.
//!
//! A posting is twice the distance from the post before, plus one if the title has the term. It is
//! written five bits to a character, the lowest first.

use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::outline::Outline;

/// The characters that stand for 0 in the last digit of a posting, and in any other.
const LAST_DIGIT: u8 = b'0';
const EARLIER_DIGIT: u8 = b']';

/// Twice the number of each post that has a term, plus one if its title has it, in order.
type Postings = Vec<u32>;

pub(super) struct Term<'a> {
    pub(super) text: &'a str,
    postings: String,
}

impl Term<'_> {
    /// How many bytes it takes in the index.
    pub(super) fn size(&self) -> usize {
        self.text.len() + self.postings.len() + 2
    }
}

/// A segment with its posts and all their terms.
pub(crate) fn whole(posts: &[&Outline]) -> Value {
    json!({ "posts": results(posts), "terms": join(&terms(posts)) })
}

/// What a list of results shows of each post.
pub(super) fn results(posts: &[&Outline]) -> Value {
    let result =
        |post: &&Outline| json!([post.address, post.day_in_digits(), post.label, post.excerpt]);
    posts.iter().map(result).collect()
}

/// The terms of `posts`, in order.
pub(super) fn terms<'a>(posts: &[&'a Outline]) -> Vec<Term<'a>> {
    // Each share has most of the terms, so more shares than threads would only add merging.
    let share = posts.len().div_ceil(rayon::current_num_threads()).max(1);
    let shares = posts.par_chunks(share).enumerate();
    let inverted = shares.map(|(index, posts)| invert(posts, index * share));
    let mut all: Vec<_> = inverted.reduce(HashMap::new, merge).into_iter().collect();
    all.par_sort_unstable_by_key(|(text, _)| *text);
    all.into_par_iter().map(|(text, postings)| Term { text, postings: encode(&postings) }).collect()
}

/// The string that has `terms`.
pub(super) fn join<'a>(terms: impl IntoIterator<Item = &'a Term<'a>>) -> String {
    terms.into_iter().flat_map(|term| [",", term.text, " ", term.postings.as_str()]).collect()
}

/// The postings of `posts`, of which the first has the number `first`.
fn invert<'a>(posts: &[&'a Outline], first: usize) -> HashMap<&'a str, Postings> {
    let mut inverted = HashMap::<_, Postings>::new();
    let first = u32::try_from(first).expect("no site has four billion posts");
    for (post, number) in posts.iter().zip(first..) {
        for (terms, is_title) in [(&post.title_terms, true), (&post.text_terms, false)] {
            terms.for_each(|term| {
                let postings = inverted.entry(term).or_default();
                if postings.last().is_none_or(|last| last / 2 != number) {
                    postings.push(2 * number + u32::from(is_title));
                }
            });
        }
    }
    inverted
}

fn merge<'a>(
    mut earlier: HashMap<&'a str, Postings>,
    later: HashMap<&'a str, Postings>,
) -> HashMap<&'a str, Postings> {
    if earlier.is_empty() {
        return later;
    }
    for (term, postings) in later {
        earlier.entry(term).or_default().extend(postings);
    }
    earlier
}

fn encode(postings: &[u32]) -> String {
    let mut digits = String::with_capacity(postings.len() + 4);
    let mut before = 0;
    for posting in postings {
        let mut rest = posting - before;
        before = posting & !1;
        while rest >= 32 {
            digits.push(char::from(EARLIER_DIGIT + (rest % 32) as u8));
            rest /= 32;
        }
        digits.push(char::from(LAST_DIGIT + (rest % 32) as u8));
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn term_lists_each_post_once_and_marks_those_with_it_in_the_title() {
        let posts = [("Bread", "bread and bread"), ("", "soup"), ("Soup", "bread")];
        let posts = posts.map(|(title, text)| Outline::sample(title, text));
        assert_eq!(whole(&posts.each_ref())["terms"], ",and 0,bread 14,soup 23");
    }

    #[test]
    fn distant_post_takes_several_digits() {
        assert_eq!(encode(&[2 * 15 + 1, 2 * 31, 2 * 543]), "O]1]]1");
    }
}
