//! A list of people that is parsed only when someone looks at it.
//!
//! The members are most of a chat's record, and their keys are slow to convert. Sending a message
//! needs none of them, so their JSON passes through as it was read.

use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::{RawValue, to_raw_value};

use crate::person::Person;

/// It is stored as a `Vec<Person>` would be. To change it, make a new one.
#[derive(Clone)]
pub struct People(Arc<Forms>);

struct Forms {
    json: Box<RawValue>,
    parsed: OnceLock<Vec<Person>>,
}

impl From<Vec<Person>> for People {
    fn from(people: Vec<Person>) -> Self {
        let json = to_raw_value(&people).expect("a person has a form in JSON");
        Self(Arc::new(Forms { json, parsed: people.into() }))
    }
}

impl FromIterator<Person> for People {
    fn from_iter<I: IntoIterator<Item = Person>>(people: I) -> Self {
        Vec::from_iter(people).into()
    }
}

impl Default for People {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl Deref for People {
    type Target = [Person];

    fn deref(&self) -> &[Person] {
        // A record that is damaged does not decrypt, and the store of a newer release does not open.
        self.0.parsed.get_or_init(|| {
            serde_json::from_str(self.0.json.get()).expect("the store holds what this type wrote")
        })
    }
}

impl PartialEq for People {
    fn eq(&self, other: &Self) -> bool {
        self.0.json.get() == other.0.json.get()
    }
}

impl Eq for People {}

impl fmt::Debug for People {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.deref().fmt(formatter)
    }
}

impl Serialize for People {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.json.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for People {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = Deserialize::deserialize(deserializer)?;
        Ok(Self(Arc::new(Forms { json, parsed: OnceLock::new() })))
    }
}

#[cfg(test)]
mod tests {
    use maep::PeerId;

    use super::*;

    #[test]
    fn people_are_stored_as_a_plain_list_and_copied_without_being_parsed() {
        let list = vec![Person::new(PeerId([7; 32]), "https://zoë.example/\"".into())];
        let json = serde_json::to_string(&list).unwrap();
        let people: People = serde_json::from_str(&json).unwrap();
        assert_eq!(serde_json::to_string(&people.clone()).unwrap(), json);
        assert!(people == list.clone().into() && people != People::default());
        assert!(people.0.parsed.get().is_none());
        assert_eq!(*people, list);
    }
}
