//! Clears away the copies that a killed backup or restore has left.

use std::{fs, time::Duration};

use super::Folder;

pub(super) const PREFIX: &str = ".partial-";
/// One that was written to more recently may belong to a command that is still running.
const ABANDONED_AFTER: Duration = Duration::from_hours(1);

impl Folder {
    pub(super) fn remove_partial_copies(&self) {
        let entries = [self.0.clone(), self.backups()].into_iter().flat_map(fs::read_dir).flatten();
        for entry in entries
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX))
        {
            let Ok(about) = entry.metadata() else { continue };
            let age = about.modified().ok().and_then(|at| at.elapsed().ok());
            let remove = if about.is_dir() { fs::remove_dir_all } else { fs::remove_file };
            if age > Some(ABANDONED_AFTER)
                && let Err(error) = remove(entry.path())
            {
                tracing::warn!(%error, "a partial copy could not be removed");
            }
        }
    }
}
