//! A lock for each name that is in use, among this process's tasks and among the processes on its folder.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard};

use crate::store::folder::{Folder, locks::LockFile};

/// A thread that waited on the file could not be stopped at shutdown, so the file is polled.
const POLL: Duration = Duration::from_millis(20);

pub struct Locks {
    folder: Folder,
    in_process: Mutex<HashMap<String, Weak<AsyncMutex<()>>>>,
}

pub struct Guard {
    /// Declared first, so that it is free by the time that the next task has its turn.
    _file: Option<LockFile>,
    _turn: OwnedMutexGuard<()>,
}

impl Locks {
    pub fn of(folder: Folder) -> Self {
        Self { folder, in_process: Mutex::default() }
    }

    pub async fn take(&self, name: &str) -> Guard {
        let mut turn = self.named(name).lock_owned().await;
        loop {
            match self.with_file(name, turn) {
                Ok(guard) => return guard,
                Err(kept) => turn = kept,
            }
            tokio::time::sleep(POLL).await;
        }
    }

    pub fn take_if_free(&self, name: &str) -> Option<Guard> {
        self.with_file(name, self.named(name).try_lock_owned().ok()?).ok()
    }

    /// Gives the turn back while another process holds the lock.
    fn with_file(
        &self,
        name: &str,
        turn: OwnedMutexGuard<()>,
    ) -> Result<Guard, OwnedMutexGuard<()>> {
        match self.folder.try_lock(name) {
            Ok(None) => Err(turn),
            Ok(file) => Ok(Guard { _file: file, _turn: turn }),
            // As on a full disk, where the work fails by itself and says why.
            Err(error) => {
                tracing::error!(%error, "a lock could not be shared with other processes");
                Ok(Guard { _file: None, _turn: turn })
            }
        }
    }

    fn named(&self, name: &str) -> Arc<AsyncMutex<()>> {
        let mut locks = self.in_process.lock().unwrap_or_else(PoisonError::into_inner);
        locks.retain(|_, lock| lock.strong_count() > 0);
        locks.get(name).and_then(Weak::upgrade).unwrap_or_else(|| {
            let lock = Arc::default();
            locks.insert(name.to_owned(), Arc::downgrade(&lock));
            lock
        })
    }
}
