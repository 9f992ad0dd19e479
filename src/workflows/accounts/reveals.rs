//! Secrets on their way to being shown to one user. They are kept in memory for a few minutes, and
//! so reach neither the database nor an address bar.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use crate::domain::{accounts::Reveal, ids::UserId};

const LIFE: Duration = Duration::from_mins(10);

#[derive(Default)]
pub struct Reveals(Mutex<HashMap<(UserId, String), (Instant, Reveal)>>);

impl Reveals {
    pub fn keep(&self, user: UserId, name: &str, reveal: Reveal) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert((user, name.to_owned()), (Instant::now(), reveal));
    }

    pub fn get(&self, user: UserId, name: &str) -> Option<Reveal> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.retain(|_, (since, _)| since.elapsed() < LIFE);
        kept.get(&(user, name.to_owned())).map(|(_, reveal)| reveal.clone())
    }

    pub fn forget(&self, user: UserId, name: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).remove(&(user, name.to_owned()));
    }
}
