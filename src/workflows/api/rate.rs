//! How many requests each token has made in its present minute.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use crate::{
    domain::{ids::UserId, time::Moment},
    workflows::Panel,
};

pub const USUAL_PER_MINUTE: u16 = 300;

pub struct RateLimit {
    per_minute: u16,
    /// When each token's minute ends, and its requests so far.
    windows: Mutex<HashMap<UserId, (Moment, u16)>>,
}

impl Default for RateLimit {
    fn default() -> Self {
        Self::new(USUAL_PER_MINUTE)
    }
}

impl RateLimit {
    pub fn new(per_minute: u16) -> Self {
        Self { per_minute, windows: Mutex::default() }
    }
}

/// Counts a request, or says how long it must wait.
pub fn admit(panel: &Panel, token: UserId) -> Result<(), Duration> {
    let (limit, now) = (&panel.api_rate, panel.clock.now());
    let mut windows = limit.windows.lock().unwrap_or_else(PoisonError::into_inner);
    let (end, count) = windows.entry(token).or_insert((now, 0));
    if *end <= now {
        (*end, *count) = (now.plus(Duration::from_mins(1)), 0);
    }
    if *count >= limit.per_minute {
        return Err(end.since(now));
    }
    *count += 1;
    Ok(())
}
