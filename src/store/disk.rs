//! Whether the disk has room for the database.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use super::{Error, Result, Store};

/// A small write may fit where the last one did not, so a failure is remembered for this long.
const FAILURE_REMEMBERED: Duration = Duration::from_mins(2);
/// With less, one transaction may not fit.
const LEAST_BYTES: u64 = 8 << 20;
const SPARE_BYTES: u64 = 50 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    Enough,
    /// Two more backups might not fit.
    Low,
    Full,
}

impl Room {
    fn of(free_bytes: u64, database_bytes: u64) -> Self {
        match free_bytes {
            ..LEAST_BYTES => Self::Full,
            _ if free_bytes < SPARE_BYTES + 2 * database_bytes => Self::Low,
            _ => Self::Enough,
        }
    }
}

/// When the disk last refused a commit. A quota does that with space still free.
#[derive(Debug, Clone, Default)]
pub(super) struct FailedCommit(Arc<Mutex<Option<Instant>>>);

impl FailedCommit {
    pub(super) fn note(&self, error: &Error) {
        const IO_ERROR: u32 = 10;
        const FULL: u32 = 13;
        if matches!(super::primary_code(error), Some(IO_ERROR | FULL)) {
            *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
        }
    }

    fn is_recent(&self) -> bool {
        let at = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        at.is_some_and(|at| at.elapsed() < FAILURE_REMEMBERED)
    }
}

impl Store {
    pub(crate) async fn room(&self) -> Result<Room> {
        if self.failed_commit.is_recent() {
            return Ok(Room::Full);
        }
        // Some network and virtual file systems do not tell their size.
        let disk = rustix::fs::statvfs(&self.folder.0).ok().filter(|disk| disk.f_blocks > 0);
        let size = self.size_in_bytes().await?.unsigned_abs();
        Ok(disk.map_or(Room::Enough, |disk| {
            Room::of(disk.f_bavail.saturating_mul(disk.f_frsize), size)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::Room;

    #[test]
    fn the_warning_comes_while_two_backups_still_fit() {
        let rooms = [0, 7, 8, 649, 650].map(|free| Room::of(free << 20, 300 << 20));
        assert_eq!(rooms, [Room::Full, Room::Full, Room::Low, Room::Low, Room::Enough]);
    }
}
