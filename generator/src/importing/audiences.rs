//! Who may read what is imported. Nothing becomes public that was not.

use import::{Reach, Source};
use vault::audience::Audience;
use vault::diagnostic::Diagnostic;
use vault::keyring::{Keyring, addressing};

/// The owner's choice.
pub(super) struct Audiences {
    /// What `--to` names. It is never public.
    pub(super) group: Option<Audience>,
    keeps_public: bool,
}

impl Audiences {
    pub(super) fn new(
        keyring: &Keyring,
        to: &[String],
        keeps_public: bool,
    ) -> Result<Self, Diagnostic> {
        if to.is_empty() {
            return Ok(Self { group: None, keeps_public });
        }
        let stated = Audience::from_names(to.iter().map(String::as_str))?;
        if stated.is_public() {
            return Err(Diagnostic::new("an import cannot make everything public")
                .fix("Name a group with --to. With --keep-public too, what was public stays so."));
        }
        let group = stated.try_map(|name| addressing::spelling(keyring, name))?;
        Ok(Self { group: Some(group), keeps_public })
    }

    /// Only a site's generator says of everything whether it was published.
    pub(super) fn check_enough_for(&self, source: Source) -> Result<(), Diagnostic> {
        if self.group.is_some() || source.is_site() {
            return Ok(());
        }
        let message =
            format!("this is {}, so it needs --to to say who may read it", source.description());
        Err(Diagnostic::new(message).fix(
            "Add --to and a group, as in `--to family`. With --keep-public too, what the export \
             proves was public stays so.",
        ))
    }

    /// `None` for what was private, if no group was named.
    pub(super) fn of(&self, reach: Reach) -> Option<Audience> {
        match (reach, &self.group) {
            (Reach::Public, Some(_)) if self.keeps_public => Some(Audience::Public),
            (_, Some(group)) => Some(group.clone()),
            (Reach::Public | Reach::Draft, None) => Some(Audience::Public),
            (Reach::Restricted | Reach::PrivateDraft, None) => None,
        }
    }
}
