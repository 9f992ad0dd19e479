//! `cadencia check-sandbox`: takes invented payers through a whole life in a provider's sandbox, and
//! judges each assumption that the panel makes of that provider.

/// Declares each assumption as a constant, and `ALL` in their order.
macro_rules! assumptions {
    ($($name:ident $weight:ident $claim:literal => $otherwise:literal;)+) => {
        $(pub const $name: Assumption = Assumption { claim: $claim, otherwise: $otherwise, weight: Weight::$weight };)+
        pub const ALL: &[Assumption] = &[$($name),+];
    };
}

mod asaas;
mod checkout;
mod paymee;
mod steps;

use std::{cell::RefCell, collections::BTreeMap, time::Duration};

use futures_util::future::LocalBoxFuture;

use crate::{
    domain::problem::{Problem, ProviderFault},
    providers::{CallError, Provider},
    workflows::Panel,
};

const POLL_INTERVAL: Duration = Duration::from_secs(2);
/// For the sandbox to show what it has just been told.
const PATIENCE: Duration = Duration::from_secs(60);
/// The one cause of untried steps that is no failure.
const NOBODY_APPROVED: &str = "nobody approved the authorization";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Assumption {
    pub claim: &'static str,
    /// What it means for the merchant if the claim is false.
    pub otherwise: &'static str,
    pub weight: Weight,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weight {
    /// Something goes wrong if it does not hold.
    Needed,
    /// The panel works either way.
    Open,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    DoesNotHold,
    NotTried(String),
}

pub struct Outcome {
    pub findings: Vec<(Assumption, Verdict)>,
    /// Why the life ended early, if it did.
    pub stopped: Option<String>,
    /// The parts that failed before they had tried an assumption that is needed.
    pub unfinished: Vec<&'static str>,
    /// What could not be cancelled.
    pub left_behind: Vec<String>,
}

/// How the check waits, and talks to whoever runs it.
pub struct Operator<'a> {
    pub pause: &'a dyn Fn(Duration) -> LocalBoxFuture<'static, ()>,
    pub tell: &'a dyn Fn(&str),
    /// For a step that only a person can take.
    pub patience: Duration,
}

/// Why some steps could not go on.
struct Stop(String);

type Step<T = ()> = Result<T, Stop>;

struct Check<'a> {
    panel: &'a Panel,
    operator: Operator<'a>,
    verdicts: RefCell<BTreeMap<&'static str, Verdict>>,
    made: RefCell<steps::Made>,
    unfinished: RefCell<Vec<&'static str>>,
}

/// `panel` must have a scratch database. What was made is cancelled even if `interrupt` comes first.
pub async fn run(panel: &Panel, operator: Operator<'_>, interrupt: impl Future) -> Outcome {
    panel.provider.keep_exchanges();
    let check = Check {
        panel,
        operator,
        verdicts: RefCell::default(),
        made: RefCell::default(),
        unfinished: RefCell::default(),
    };
    let (all, life): (&[Assumption], LocalBoxFuture<'_, Step>) = match &*panel.provider {
        Provider::PayMee(client) => (paymee::ALL, Box::pin(paymee::live(&check, client))),
        Provider::Asaas(client) => (asaas::ALL, Box::pin(asaas::live(&check, client))),
    };
    let stopped = tokio::select! {
        ended = life => ended.err().map(|Stop(cause)| cause),
        _ = interrupt => Some("it was interrupted".to_owned()),
    };
    (check.operator.tell)("Cancelling what was made");
    panel.finish_changes().await;
    let left_behind = check.cancel_everything().await;
    let verdicts = check.verdicts.borrow();
    let unreached = || Verdict::NotTried("the check stopped before it".into());
    let judged =
        |own: &Assumption| (*own, verdicts.get(own.claim).cloned().unwrap_or_else(unreached));
    let (findings, unfinished) = (all.iter().map(judged).collect(), check.unfinished.take());
    Outcome { findings, stopped, unfinished, left_behind }
}

impl Check<'_> {
    fn judge(&self, assumption: Assumption, holds: bool) {
        let verdict = if holds { Verdict::Holds } else { Verdict::DoesNotHold };
        self.verdicts.borrow_mut().insert(assumption.claim, verdict);
    }

    /// Leaves alone any that has been judged.
    fn pass_over(&self, assumptions: &[Assumption], why: &str) {
        for own in assumptions {
            self.verdicts.borrow_mut().entry(own.claim).or_insert(Verdict::NotTried(why.into()));
        }
    }

    /// Steps that judge `assumptions`, and whose failure need not end the life.
    async fn part<T>(
        &self,
        name: &'static str,
        assumptions: &[Assumption],
        steps: impl Future<Output = Step<T>>,
    ) -> Option<T> {
        (self.operator.tell)(name);
        let give_up = |Stop(why): &Stop| {
            let is_missed = |own: &Assumption| {
                own.weight == Weight::Needed && !self.verdicts.borrow().contains_key(own.claim)
            };
            if why != NOBODY_APPROVED && assumptions.iter().any(is_missed) {
                self.unfinished.borrow_mut().push(name);
            }
            self.pass_over(assumptions, why);
        };
        Box::pin(steps).await.inspect_err(give_up).ok()
    }

    /// Judges by whether the provider takes a request. Any other failure says nothing either way.
    fn judge_by_answer<T>(
        &self,
        assumption: Assumption,
        answer: Result<T, impl Into<Problem>>,
    ) -> Step<Option<T>> {
        let taken = match answer.map_err(Into::into) {
            Ok(value) => Some(value),
            Err(Problem::Refused { .. }) => None,
            Err(other) => return Err(other.into()),
        };
        self.judge(assumption, taken.is_some());
        Ok(taken)
    }

    /// `None` if `look` has found nothing when `patience` is over.
    async fn wait_for<T>(
        &self,
        patience: Duration,
        look: impl AsyncFn() -> Step<Option<T>>,
    ) -> Step<Option<T>> {
        for _ in 0..patience.as_secs() / POLL_INTERVAL.as_secs() {
            if let Some(found) = look().await? {
                return Ok(Some(found));
            }
            (self.operator.pause)(POLL_INTERVAL).await;
        }
        look().await
    }

    /// The same for something without which the steps cannot go on.
    async fn expect<T>(&self, what: &str, look: impl AsyncFn() -> Step<Option<T>>) -> Step<T> {
        let late =
            || Stop(format!("the sandbox did not show {what} in {} seconds", PATIENCE.as_secs()));
        self.wait_for(PATIENCE, look).await?.ok_or_else(late)
    }

    fn last_status(&self) -> Option<u16> {
        self.panel.provider.exchanges().last()?.status
    }
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self(match problem {
            Problem::Refused { message, fields } if fields.is_empty() => {
                format!("the sandbox refused a step: {message}")
            }
            Problem::Refused { message, fields } => {
                format!("the sandbox refused a step: {message} {fields:?}")
            }
            Problem::Denied(message) => format!("the key may not do this: {message}"),
            Problem::OutcomeUnknown => {
                "the sandbox failed on a change, or its answer was lost".into()
            }
            Problem::Provider(ProviderFault::Status(status)) => {
                format!("the sandbox answered with HTTP {status}")
            }
            Problem::Provider(_) => "the sandbox gave no answer that could be used".into(),
            Problem::NotFound => "the sandbox did not find a record".into(),
            other => format!("a step failed ({})", other.log_name()),
        })
    }
}

impl From<CallError> for Stop {
    fn from(error: CallError) -> Self {
        Problem::from(error).into()
    }
}

impl From<crate::store::Error> for Stop {
    fn from(error: crate::store::Error) -> Self {
        Problem::from(error).into()
    }
}

impl From<&str> for Stop {
    fn from(why: &str) -> Self {
        Self(why.into())
    }
}
