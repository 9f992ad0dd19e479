use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicI64, Ordering},
    },
    time::{Duration, Instant},
};

use super::time::{Day, Moment};

/// The one source of time: the system's, plus an offset that tests and the demo move forward.
/// Clones share that offset. The browser has no clock; it is told the time by the server.
#[derive(Debug, Clone, Default)]
pub struct Clock {
    offset_micros: Arc<AtomicI64>,
    is_stopped: bool,
    /// While the system's time is in doubt: the last time that was believed, and when the doubt began.
    held: Arc<Mutex<Option<(Moment, Instant)>>>,
}

impl Clock {
    pub fn starting_at(start: Moment) -> Self {
        let offset = start.0 - Self::default().now().0;
        Self { offset_micros: Arc::new(offset.into()), ..Self::default() }
    }

    /// For a run that must repeat exactly. It moves when it is advanced, and by a microsecond each
    /// time that it is read, which keeps readings in order.
    pub fn stopped_at(start: Moment) -> Self {
        Self { offset_micros: Arc::new(start.0.into()), is_stopped: true, ..Self::default() }
    }

    pub fn now(&self) -> Moment {
        let held = *self.held();
        held.map_or_else(|| self.system_now(), |(at, since)| at.plus(since.elapsed()))
    }

    /// What the system says, believed or not.
    pub(crate) fn system_now(&self) -> Moment {
        if self.is_stopped {
            return Moment(self.offset_micros.fetch_add(1, Ordering::SeqCst));
        }
        Moment(jiff::Timestamp::now().as_microsecond() + self.offset_micros.load(Ordering::SeqCst))
    }

    fn held(&self) -> MutexGuard<'_, Option<(Moment, Instant)>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn today(&self) -> Day {
        self.now().day()
    }

    pub fn advance(&self, by: Duration) {
        self.offset_micros.fetch_add(by.as_micros() as i64, Ordering::SeqCst);
    }
}

#[cfg(feature = "ssr")]
impl Clock {
    /// The system's time counts as wrong once it is further than this from the provider's.
    pub(crate) const TOLERANCE: Duration = Duration::from_hours(1);

    /// A clock that moves with this one, and can be held without holding it.
    pub(crate) fn held_apart(&self) -> Self {
        Self { held: Arc::default(), ..self.clone() }
    }

    /// Runs on from `at`, whatever the system says, so that no record gets a wrong date.
    pub(crate) fn hold(&self, at: Moment) {
        self.held().get_or_insert((at, Instant::now()));
    }

    pub(crate) fn release(&self) {
        *self.held() = None;
    }

    pub(crate) fn is_held(&self) -> bool {
        self.held().is_some()
    }
}
