//! Puts a backup in the database's place.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{
    Folder, FolderError, MIGRATIONS, Result, copy_beside, snapshot::Snapshot, stamp, sync_parent,
    version_of,
};
use crate::{domain::time::Moment, store::Store};

impl Folder {
    /// Installs a verified copy of `file`, with billing paused and everyone signed out. Returns
    /// where the old database went. `account` is the one that the settings name, if they name any.
    pub async fn restore(
        &self,
        file: &Path,
        account: Option<String>,
        now: Moment,
    ) -> Result<Option<PathBuf>> {
        let in_use = self.private_file("database.lock")?;
        in_use.try_lock().map_err(|_| FolderError::InUse)?;
        let in_use = Arc::new(in_use);
        self.verify(file, account).await?;
        let copy = self.prepare(file, in_use.clone(), now).await?;

        let kept = self
            .database()
            .exists()
            .then(|| self.backups().join(format!("replaced-{}.db", stamp(now))));
        // A log left beside the new file would be replayed into it.
        for suffix in ["", "-wal", "-shm"] {
            let with_suffix = |path: &Path| PathBuf::from(format!("{}{suffix}", path.display()));
            match (with_suffix(&self.database()), &kept) {
                (old, _) if !old.exists() => {}
                (old, Some(kept)) => fs::rename(old, with_suffix(kept))?,
                (old, None) => fs::remove_file(old)?,
            }
        }
        copy.persist(self.database()).map_err(|failure| failure.error)?;
        sync_parent(&self.database())?;
        Ok(kept)
    }

    async fn verify(&self, file: &Path, account: Option<String>) -> Result<()> {
        if !fs::metadata(file)?.is_file() || version_of(file, &MIGRATIONS).await? == 0 {
            return Err(FolderError::Foreign);
        }
        let mut backup = Snapshot::open(file).await?;
        if !backup.is_whole().await.unwrap_or(false) {
            return Err(FolderError::Damaged);
        }
        // The database being replaced may be beyond reading, which is no reason to refuse.
        let wanted = self.peek(Snapshot::account).await.flatten().or(account);
        if let (Some(held), Some(wanted)) = (backup.account().await?, wanted)
            && held != wanted
        {
            return Err(FolderError::OtherAccount { held, wanted });
        }
        Ok(backup.close().await?)
    }

    /// Works on a copy, so that a restore which dies halfway never leaves old prices being billed.
    async fn prepare(
        &self,
        file: &Path,
        in_use: Arc<File>,
        now: Moment,
    ) -> Result<tempfile::NamedTempFile> {
        let scratch =
            tempfile::Builder::new().prefix(super::partial_copies::PREFIX).tempdir_in(&self.0)?;
        let staging = Self(scratch.path().into());
        let copy = copy_beside(file, &staging.database()).await?;
        copy.persist(staging.database()).map_err(|failure| failure.error)?;

        let store = Store::connect(staging.clone(), in_use, &MIGRATIONS).await?;
        // The backup has sign-ins that may have been ended since.
        store.delete_every_session().await?;
        store.carry_over_from(&self.database(), now).await?;
        store.repeat_erasures_of(&self.database()).await?;
        let is_billing = store.count_billed().await? > 0;
        let mut tx = store.write().await?;
        // Its prices may be old ones, and a charge cannot be taken back.
        if is_billing {
            tx.pause_billing(true).await?;
        }
        tx.start_mail_afresh(now).await?;
        tx.commit().await?;
        let prepared = copy_beside(&staging.database(), &self.database()).await;
        store.close().await;
        prepared
    }

    /// `None` if the database cannot be read.
    pub async fn eligibility(&self) -> Option<(bool, Moment)> {
        self.peek(Snapshot::eligibility).await
    }

    async fn peek<T>(
        &self,
        read: impl AsyncFnOnce(&mut Snapshot) -> crate::store::Result<T>,
    ) -> Option<T> {
        let mut snapshot = Snapshot::open(&self.database()).await.ok()?;
        let value = read(&mut snapshot).await;
        snapshot.close().await.ok().and(value.ok())
    }
}
