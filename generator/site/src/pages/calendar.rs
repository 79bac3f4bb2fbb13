//! The posts by their dates: the archive, a page for each year, and one for each month.

use std::collections::BTreeMap;

use minijinja::{Value, context};

use crate::pages::link::{Link, path_of};
use crate::pages::page::{About, Page, Posts, neighbours};
use crate::pages::post::Post;
use crate::pages::surroundings::Surroundings;

struct Month<'a> {
    year: &'a str,
    /// In two digits.
    number: &'a str,
    posts: Vec<&'a Post>,
}

impl Month<'_> {
    fn folder(&self) -> String {
        format!("{}/{}/", self.year, self.number)
    }

    fn title(&self, site: &Surroundings<'_>) -> String {
        site.words.date("month_and_year", self.year, self.number, "")
    }
}

/// `posts` are newest first.
pub(super) fn pages<'a>(posts: &[&'a Post], site: &Surroundings<'_>) -> Vec<Page<'a>> {
    let mut by_month = BTreeMap::<_, Vec<_>>::new();
    for &post in posts {
        by_month.entry(post.month()).or_default().push(post);
    }
    let month = |((year, number), posts)| Month { year, number, posts };
    let months: Vec<_> = by_month.into_iter().rev().map(month).collect();
    let years: Vec<_> = months.chunk_by(|newer, older| newer.year == older.year).collect();

    let mut pages = vec![archive(&years, site)];
    pages.extend((0..years.len()).map(|index| year_page(&years, index, site)));
    pages.extend((0..months.len()).map(|index| month_page(&months, index, site)));
    pages
}

fn archive<'a>(years: &[&[Month<'a>]], site: &Surroundings<'_>) -> Page<'a> {
    let years: Vec<_> = years.iter().map(|months| year_variables(months, site)).collect();
    let title = Some(site.words.get("archive").into());
    let about = About { kind: "archive", title, ..About::default() };
    Page::folder(site.url, "archive/", "archive.html", about).with("years", years)
}

fn year_page<'a>(years: &[&[Month<'a>]], index: usize, site: &Surroundings<'_>) -> Page<'a> {
    let folder = |months: &[Month<'_>]| format!("{}/", months[0].year);
    let link = |months: &&[Month<'_>]| Link::to(site.url, &folder(months), months[0].year);
    let (newer, older) = neighbours(years, index, link);
    let months = years[index];
    let about = About {
        kind: "year",
        title: Some(months[0].year.into()),
        newer,
        older,
        ..About::default()
    };
    let posts = months.iter().flat_map(|month| month.posts.iter().copied());
    Page::folder(site.url, &folder(months), "year.html", about)
        .with("year", year_variables(months, site))
        .showing(Posts::Listed(posts.collect()))
}

fn month_page<'a>(months: &[Month<'a>], index: usize, site: &Surroundings<'_>) -> Page<'a> {
    let link = |month: &Month<'_>| Link::to(site.url, &month.folder(), &month.title(site));
    let (newer, older) = neighbours(months, index, link);
    let month = &months[index];
    let title = Some(month.title(site));
    let about = About { kind: "month", title, newer, older, ..About::default() };
    let page = Page::folder(site.url, &month.folder(), "month.html", about);
    page.showing(Posts::Listed(month.posts.clone()))
}

/// One year, with its months from January on.
fn year_variables(months: &[Month<'_>], site: &Surroundings<'_>) -> Value {
    let name = months[0].year;
    let months = months.iter().rev().map(|month| {
        let name = site.words.month(month.number);
        context! { name, path => path_of(site.url, &month.folder()), count => month.posts.len() }
    });
    let months: Vec<_> = months.collect();
    context! { name, path => path_of(site.url, &format!("{name}/")), months }
}
