//! Prints how many messages a second one session seals and opens, for `scripts/bench`.
//!
//! The arguments are the number of messages, and how many are sent before the other side answers.

use std::time::Instant;

use maep::{Prekey, SecretKey, Session, SigningKey};
use sha2::{Digest, Sha256};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = |index| std::env::args().nth(index).unwrap_or_default().parse::<u32>();
    let count = argument(1)?;
    let run = argument(2)?;
    let mut state = [0; 32];
    let mut random = move || {
        state = Sha256::digest(state).into();
        state
    };
    let [alice, bob] = [random(), random()].map(|seed| SigningKey::from_bytes(&seed));
    let prekey = SecretKey::from(random());
    let bundle = Prekey(prekey.public()).signed(&bob).into();
    let mut sender = Session::start(&alice, &(&bob).into(), &bundle, &mut random)?;
    let opening = sender.seal(b"", &mut random)?.prekey.ok_or("no opening")?;
    let mut receiver = Session::accept(&bob, &(&alice).into(), &opening, (prekey, None))?;

    let start = Instant::now();
    for number in 1..=count {
        assert_eq!(*receiver.open(&sender.seal(&[7; 256], &mut random)?)?, [7; 256]);
        if number % run == 0 {
            std::mem::swap(&mut sender, &mut receiver);
        }
    }
    println!("{}", f64::from(count) / start.elapsed().as_secs_f64());
    Ok(())
}
