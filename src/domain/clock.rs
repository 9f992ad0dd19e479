use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use super::time::{Day, Moment};

/// The one source of time: the system's, plus an offset that tests and the demo move forward.
/// Clones share that offset. The browser has no clock; it is told the time by the server.
#[derive(Debug, Clone, Default)]
pub struct Clock {
    offset_micros: Arc<AtomicI64>,
    is_stopped: bool,
}

impl Clock {
    pub fn starting_at(start: Moment) -> Self {
        let offset = start.0 - Self::default().now().0;
        Self { offset_micros: Arc::new(offset.into()), is_stopped: false }
    }

    /// For a run that must repeat exactly. It moves when it is advanced, and by a microsecond each
    /// time that it is read, which keeps readings in order.
    pub fn stopped_at(start: Moment) -> Self {
        Self { offset_micros: Arc::new(start.0.into()), is_stopped: true }
    }

    pub fn now(&self) -> Moment {
        if self.is_stopped {
            return Moment(self.offset_micros.fetch_add(1, Ordering::SeqCst));
        }
        Moment(jiff::Timestamp::now().as_microsecond() + self.offset_micros.load(Ordering::SeqCst))
    }

    pub fn today(&self) -> Day {
        self.now().day()
    }

    pub fn advance(&self, by: Duration) {
        self.offset_micros.fetch_add(by.as_micros() as i64, Ordering::SeqCst);
    }
}
