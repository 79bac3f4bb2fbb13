//! What happens when the one alarm rings, and the list of the kinds of jobs.

use crate::edge::Edge;
use crate::features::{news, pings, push};
use crate::jobs::{self, Kind};
use crate::platform::Platform;
use crate::refusal::Refusal;

/// Runs the `queues` of one kind, whose first jobs are due.
async fn run(edge: &Edge<impl Platform>, kind: Kind<'_>, queues: &[String]) -> Result<(), Refusal> {
    match kind {
        pings::DEADLINE_JOB => pings::expire_due(edge),
        pings::DELIVERY_JOB => pings::deliver_due(edge, queues).await,
        news::outbox::JOB => push::send_due(edge, queues).await,
        Kind(name) => Err(Refusal::internal(format_args!("no feature runs the job \"{name}\""))),
    }
}

/// A host calls this when the time that it was given has come. It may also call it sooner.
///
/// After a failure, this sets the alarm again itself, because Cloudflare would try only six times.
pub(crate) async fn ring<P: Platform>(edge: &Edge<P>) -> Result<(), Refusal> {
    if run_due_jobs(edge).await.is_ok() {
        return Ok(());
    }
    edge.forget_alarm();
    edge.platform.set_alarm(edge.now().millis() + P::ALARM_RETRY).await
}

/// Runs what is due, and sets the alarm for what is left. A kind that fails does not stop the others.
pub(crate) async fn run_due_jobs(edge: &Edge<impl Platform>) -> Result<(), Refusal> {
    edge.forget_alarm();
    let mut outcome = Ok(());
    for (kind, queues) in edge.read(|sql| jobs::due_queues(sql, edge.now().millis()))? {
        outcome = outcome.and(run(edge, Kind(&kind), &queues).await);
    }
    outcome?;
    // An alarm that was set while the jobs ran may have rung already.
    edge.forget_alarm();
    jobs::arm(edge).await
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::jobs::{Queue, Timer};
    use crate::testing::{self, Fake};

    #[test]
    fn alarm_with_no_job_is_not_set_again() {
        let edge = testing::edge();
        ring(&edge).now_or_never().unwrap().unwrap();
        assert!(edge.platform.alarms.borrow().is_empty());
    }

    #[test]
    fn kind_that_fails_is_tried_again_later_and_does_not_stop_the_others() {
        let edge = testing::edge();
        let broken = Queue { kind: Kind("broken"), name: "" };
        edge.transaction(|sql| broken.push(sql, "", &[], 0)).unwrap();
        edge.transaction(|sql| Timer(pings::DEADLINE_JOB).run_by(sql, 1)).unwrap();
        ring(&edge).now_or_never().unwrap().unwrap();
        let still_due = edge.read(|sql| jobs::due_queues(sql, 1)).unwrap();
        assert_eq!(still_due.into_keys().collect::<Vec<_>>(), ["broken"]);
        assert_eq!(*edge.platform.alarms.borrow(), [edge.now().millis() + Fake::ALARM_RETRY]);
    }
}
