//! The check that push services take the edge's notifications.

use std::collections::BTreeMap;

use hosting::notifications::{Activity, Failure};

use super::check::Check;
use crate::wording::count;

const NAME: &str = "notifications";

/// It is left out while nobody has asked for notifications. Failures are only warnings, since a
/// profile works without.
pub(super) fn checks(activity: &Activity) -> Vec<Check> {
    let outcomes: Vec<_> = activity.subscriptions.values().flatten().collect();
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for failure in outcomes.iter().copied().flatten() {
        alike.entry((&failure.service, failure.status, &failure.reason)).or_default().push(failure);
    }
    if alike.is_empty() && !outcomes.is_empty() {
        let browsers = count(outcomes.len(), "browser");
        return vec![Check::ok(NAME, format!("they go to {browsers}, and none was refused"))];
    }
    alike.values().map(|failures| warning(failures[0], failures.len())).collect()
}

fn warning(Failure { service, status, reason, .. }: &Failure, browsers: usize) -> Check {
    let push = format!("the last one for {}", count(browsers, "browser"));
    let detail = match status {
        Some(status) => format!("{service} refused {push}, with status {status} {reason}"),
        None => format!("{service} could not be reached with {push}"),
    };
    let fix = match status {
        Some(400..429) => {
            "Check that `url` is a public https address, and deploy. If that does not help, have those readers turn notifications off and on."
        }
        _ => "The next notification tries again.",
    };
    Check::warning(NAME, detail.trim_end(), fix)
}

#[cfg(test)]
mod tests {
    use spxp::Timestamp;

    use super::*;

    fn details(outcomes: Vec<Option<Failure>>) -> Vec<String> {
        let subscriptions = [("gran".into(), outcomes)].into();
        let checks = checks(&Activity { subscriptions, ..Activity::default() });
        checks.into_iter().map(|check| check.detail).collect()
    }

    #[test]
    fn failures_that_are_alike_are_reported_once_with_their_reason() {
        let failure = |service: &str, status, reason: &str| {
            Some(Failure {
                service: service.into(),
                at: Timestamp::MIN,
                status,
                reason: reason.into(),
            })
        };
        let refused = failure("a.example", Some(403), "BadJwtToken");
        assert_eq!(
            details(vec![refused.clone(), None, failure("b.example", None, ""), refused]),
            [
                "a.example refused the last one for 2 browsers, with status 403 BadJwtToken",
                "b.example could not be reached with the last one for 1 browser",
            ]
        );
        assert_eq!(details(vec![None]), ["they go to 1 browser, and none was refused"]);
        assert!(details(Vec::new()).is_empty());
    }
}
