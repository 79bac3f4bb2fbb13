//! What `inbox` needs of the repository: the requests that wait for an answer, and the titles of posts.

use std::collections::{BTreeSet, HashMap};

use content::catalogue::Content;
use hosting::contacts::Waiting;
use spxp::Timestamp;
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::disk;
use vault::lock::Lock;
use vault::pulled::{Pulled, Record};

use crate::posts::listed::Listed;
use crate::social::{Role, Social};

impl Social<'_> {
    /// Those among `at_edge` and the pulled ones that have no answer yet, oldest first.
    pub fn waiting(self, at_edge: Vec<Waiting>) -> Result<Vec<Waiting>, Error> {
        let mut pulled = self.vault.pulled()?;
        let answered = self.answered(&pulled)?;
        pulled.requests.extend(at_edge.into_iter().map(|request| (request.id.clone(), request)));
        let mut waiting: Vec<_> = pulled
            .requests
            .into_values()
            .filter(|request| !answered.contains(&request.id))
            .collect();
        waiting.sort_by_key(|request| request.received);
        Ok(waiting)
    }

    /// Keeps the requests that are still `open`, and no others. Returns how many are new.
    pub fn keep_requests(self, open: &[&Waiting]) -> Result<usize, Error> {
        let lock = self.vault.lock_to_change()?;
        let pulled = self.vault.pulled()?;
        let new: Vec<_> = open.iter().filter(|it| !pulled.requests.contains_key(&it.id)).collect();
        for request in &new {
            self.vault.pulled_records().append(&lock, &Record::Request((**request).clone()))?;
        }
        let closed = pulled.requests.keys().filter(|id| !open.iter().any(|it| it.id == **id));
        self.remove_files(&lock, &pulled, closed)?;
        Ok(new.len())
    }

    /// The ids of the requests that the owner said no to.
    pub fn declined(self) -> Result<BTreeSet<String>, Error> {
        Ok(self.vault.pulled()?.declined)
    }

    /// Says no to a request, also for when it is sent again.
    pub fn decline(self, id: &str) -> Result<(), Error> {
        let lock = self.vault.lock_to_change()?;
        let (pulled, ids) = (self.vault.pulled()?, vec![id.to_owned()]);
        if !pulled.declined.contains(id) {
            self.vault.pulled_records().append(&lock, &Record::Declined { ids: ids.clone() })?;
        }
        Ok(self.remove_files(&lock, &pulled, &ids)?)
    }

    /// Every post, by each id that a comment can name it by. In an album, each photo has its own.
    pub fn posts_by_id(self, now: Timestamp) -> Result<HashMap<String, Listed>, Error> {
        let listed = crate::posts::listing::list(self.vault, None, now, &mut Vec::new())?;
        let mut posts: HashMap<_, _> =
            listed.into_iter().map(|post| (post.id.clone(), post)).collect();
        let secret = self.vault.secret();
        let mut report = Report::default();
        let albums = Content::of(self.vault, &mut report)?.posts(&mut report, |post, _| {
            (post.listings.len() > 1).then(|| (post.id(secret), post.listings.len()))
        });
        for (id, photos) in albums {
            let Some(album) = posts.get(&id.to_string()).cloned() else { continue };
            posts.extend(
                (1..photos).map(|index| (id.of_part(index, secret).to_string(), album.clone())),
            );
        }
        Ok(posts)
    }

    /// The ids of the requests that were declined or accepted.
    pub(super) fn answered(self, pulled: &Pulled) -> Result<BTreeSet<String>, Error> {
        let keyring = self.vault.keyring()?;
        let exchanges = keyring.all_contacts().flat_map(crate::social::Contact::exchanges);
        let accepted =
            exchanges.filter_map(|(exchange, is_complete)| match &exchange.opening.role {
                Role::Requestee { request, .. } if is_complete => Some(request.clone()),
                _ => None,
            });
        Ok(accepted.chain(pulled.declined.iter().cloned()).collect())
    }

    pub(super) fn remove_files<'a>(
        self,
        _lock: &Lock,
        pulled: &Pulled,
        ids: impl IntoIterator<Item = &'a String>,
    ) -> Result<(), Diagnostic> {
        let content = self.vault.folder().content();
        let mut files = ids.into_iter().filter_map(|id| pulled.files.get(id)).flatten();
        files.try_for_each(|file| disk::remove(&content.join("pulled").join(file), &content))
    }
}
