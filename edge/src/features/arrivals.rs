//! Tells the owner whether anything has come in.
//!
//! `inbox --watch` asks every minute, all day long, so the answer reads a few rows and writes none.

use hosting::manage::Arrivals;

use crate::edge::Edge;
use crate::features::{mail, pings};
use crate::platform::Platform;
use crate::refusal::Refusal;

pub(crate) fn latest(edge: &Edge<impl Platform>) -> Result<Arrivals, Refusal> {
    edge.read(|sql| {
        Ok(Arrivals {
            last_event: pings::last_event(sql)?,
            last_letter: mail::last_letter(sql)?,
            last_invitation: mail::last_invitation(sql)?,
            holder: mail::holding_device(sql)?,
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn answer_names_the_newest_letter_and_the_holder_and_reads_no_more_than_those() {
        let edge = testing::edge();
        assert_eq!(latest(&edge).unwrap(), Arrivals::default());

        let mut visit = testing::visit("laptop");
        visit.opks = vec![visit.spk.key; 100];
        mail::visit(&edge, &testing::current_deploy(&edge).manifest, &visit).unwrap();
        for id in ["one", "two", "three"] {
            let statement = "INSERT INTO letters VALUES (NULL, 'bob', ?, 0, 0, 0, '')";
            edge.transaction(|sql| sql.run(statement, &[&id.to_owned()])).unwrap();
        }
        let before = edge.usage().rows_read;
        let expected =
            Arrivals { last_letter: Some(3), holder: Some("laptop".into()), ..Arrivals::default() };
        assert_eq!(latest(&edge).unwrap(), expected);
        assert!(edge.usage().rows_read - before <= 4);
    }
}
