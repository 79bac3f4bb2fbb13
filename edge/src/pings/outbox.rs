//! Delivery to other servers: at least once, in order for each ping, and with nobody online.
//!
//! An attempt is written down, with the time of the next, before it is made. So a crash at any
//! point leaves a job that the alarm takes up again, and the other side ignores what it has.

use futures_util::future::join_all;
use pingpong::{Code, Envelope, Kind, Ping, Problem, Route, Status, did};
use serde_json::json;

use super::store::{Store, parse};
use super::{Home, directory};
use crate::clock::{DAY, HOUR};
use crate::edge::{Edge, lock};
use crate::host::Host;
use crate::reply::{Refusal, Response};

const FIRST_WAIT: i64 = 1000;
const LONGEST_WAIT: i64 = HOUR;
/// How long after a ping's deadline, or its last change, delivery is given up.
const PERSISTENCE: i64 = 7 * DAY;
/// Each job is two requests, and the host allows 50 in one go.
const PINGS_PER_ALARM: usize = 4;
const JOBS_PER_PING: usize = 4;
/// The first job of each ping. Later ones wait for it.
const HEADS: &str =
    "SELECT ping, due FROM outbox WHERE id IN (SELECT min(id) FROM outbox GROUP BY ping)";

struct Job {
    id: i64,
    envelope: Envelope,
    peer: String,
    pinned: Vec<ed25519_dalek::VerifyingKey>,
}

impl<H: Host> Edge<H> {
    /// What the host calls when the time that it was given has come. It may also call it sooner.
    pub(crate) async fn alarm(&self) -> Result<(), Refusal> {
        *lock(&self.armed) = None;
        let query = format!("{HEADS} AND due <= ? ORDER BY due LIMIT {PINGS_PER_ALARM}");
        let due: Vec<(String, i64)> =
            self.change(|store| store.sql.rows(&query, &[json!(store.now.as_millisecond())]))?;
        if !due.is_empty() {
            let home = Home::of(&self.deploy().await?.manifest)?;
            join_all(due.iter().map(|(ping, _)| self.deliver(&home, ping)))
                .await
                .into_iter()
                .collect::<Result<(), _>>()?;
        }
        *lock(&self.armed) = None;
        self.arm().await
    }

    /// Asks the host for the alarm at the next deadline or attempt.
    pub(crate) async fn arm(&self) -> Result<(), Refusal> {
        let query = format!(
            "SELECT min(due) FROM (SELECT due FROM ({HEADS}) UNION ALL SELECT min(expires) FROM pings WHERE expires IS NOT NULL)"
        );
        let (next,): (Option<i64>,) = self.look(|sql| sql.row(&query, &[]))?.unwrap_or_default();
        // Setting it counts as a row written. One that comes too soon does no harm.
        let Some(next) = next.filter(|next| lock(&self.armed).is_none_or(|armed| *next < armed))
        else {
            return Ok(());
        };
        *lock(&self.armed) = Some(next);
        self.host.set_alarm(next).await.inspect_err(|_| *lock(&self.armed) = None)
    }

    /// Sends what is queued for `ping`, until something does not get through.
    pub(super) async fn deliver(&self, home: &Home, ping: &str) -> Result<(), Refusal> {
        for _ in 0..JOBS_PER_PING {
            let Some(job) = self.change(|store| begin(store, ping))? else { break };
            self.arm().await?;
            let outcome = self.attempt(home, &job).await?;
            if !self.change(|store| finish(store, ping, &job, outcome))? {
                break;
            }
        }
        Ok(())
    }

    /// Returns the server that took the job. It is looked up each time, so a reply goes only to the
    /// server that the other side's DID document names.
    async fn attempt(&self, home: &Home, job: &Job) -> Result<Result<String, Problem>, Refusal> {
        let (key_id, key) = (format!("{}#server", home.did), self.server_key()?);
        let send = async {
            let server =
                did::server_url(&self.resolve(home, &job.peer, &job.pinned).await?.service.url);
            let envelope =
                job.envelope.clone().signed(&home.server, &server, (&key_id, &key), self.time());
            let body = json!({ "envelope": envelope }).to_string();
            let url = format!("{server}/{}", Route::Inbound.path())
                .parse()
                .map_err(|it| Code::NoService.because(it))?;
            let headers = [
                ("content-type", "application/json"),
                (pingpong::header::DIGEST, &pingpong::digest(&body)),
            ];
            let response = self.call(&home.site, &url, &headers, Some(body)).await?;
            if response.status().is_success() { Ok(server) } else { Err(problem_in(&response)) }
        };
        Ok(send.await)
    }
}

/// The other server's refusal, if it is in the protocol's form and of a size to keep.
fn problem_in(response: &Response) -> Problem {
    let code = response.status().as_u16();
    let stated = serde_json::from_slice(response.body())
        .ok()
        .filter(|_| response.body().len() < pingpong::MAX_BODY + 1024);
    Problem {
        code,
        ..stated.unwrap_or_else(|| {
            Code::Unreachable.because(format_args!("the other server answered with status {code}"))
        })
    }
}

fn begin(store: &Store<'_>, ping: &str) -> Result<Option<Job>, Refusal> {
    let statement =
        "UPDATE outbox SET due = ?2 + min(?3 << min(attempts, 20), ?4), attempts = attempts + 1
        WHERE id = (SELECT min(id) FROM outbox WHERE ping = ?1) RETURNING id, envelope";
    let parameters =
        [json!(ping), json!(store.now.as_millisecond()), json!(FIRST_WAIT), json!(LONGEST_WAIT)];
    let Some((id, envelope)): Option<(_, String)> = store.sql.row(statement, &parameters)? else {
        return Ok(None);
    };
    let peer = store.load(ping)?.peer().to_owned();
    Ok(Some(Job {
        id,
        envelope: parse(&envelope)?,
        pinned: directory::identify(store.sql, &peer)?.pinned,
        peer,
    }))
}

/// Returns whether the job is over.
fn finish(
    store: &Store<'_>,
    id: &str,
    job: &Job,
    outcome: Result<String, Problem>,
) -> Result<bool, Refusal> {
    let (mut ping, event) = (store.load(id)?, job.envelope.event()?);
    // A stranger's server could refuse receipts for a year, and each attempt writes rows.
    let is_last =
        is_hopeless(&ping, store) || (event.kind == Kind::Status && job.pinned.is_empty());
    if outcome.as_ref().is_err_and(|problem| !problem.is_final() && !is_last) {
        return Ok(false);
    }
    // Another attempt at it may have finished first.
    if !store.sql.exists("DELETE FROM outbox WHERE id = ? RETURNING 1", &[json!(job.id)])? {
        return Ok(true);
    }
    let notices = match outcome {
        Ok(server) if event.kind == Kind::Ping => {
            Vec::from_iter(ping.note(Status::Delivered, &server, store.now))
        }
        Ok(_) => Vec::new(),
        Err(problem) if event.kind == Kind::Ping && !ping.has(Status::Delivered) => {
            let mut notices = ping.fail(&event, problem.clone(), store.now);
            let rest: Vec<(String,)> = store
                .sql
                .rows("DELETE FROM outbox WHERE ping = ? RETURNING envelope", &[json!(id)])?;
            for (envelope,) in rest {
                notices.extend(ping.fail(
                    &parse::<Envelope>(&envelope)?.event()?,
                    problem.clone(),
                    store.now,
                ));
            }
            notices
        }
        Err(_) if event.kind == Kind::Ping => Vec::new(),
        Err(problem) => ping.fail(&event, problem, store.now),
    };
    store.save(&ping, notices).map(|()| true)
}

fn is_hopeless(ping: &Ping, store: &Store<'_>) -> bool {
    store.now.as_millisecond() > ping.deadline.max(ping.updated_at).as_millisecond() + PERSISTENCE
}
