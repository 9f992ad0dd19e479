//! The data folder: the database, its backups, and the locks that keep processes out of each
//! other's way. Everything in it is created private to its owner.

pub(super) mod carry_over;
pub(super) mod erasures;
pub(crate) mod locks;
mod partial_copies;
mod restore;
pub mod snapshot;

use std::{
    fs::{self, File, OpenOptions},
    io,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::Arc,
};

use sqlx::migrate::Migrator;

use self::snapshot::Snapshot;
use super::Store;
use crate::domain::time::{Day, Moment};

pub static MIGRATIONS: Migrator = sqlx::migrate!();

#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    #[error("another Cadência server is using it")]
    Served,
    #[error("it is in use; stop the server, and any other command, first")]
    InUse,
    #[error("it was written by a newer release of Cadência, and was left untouched")]
    TooNew,
    #[error("it is not a Cadência database")]
    Foreign,
    #[error("the file is damaged, or is not a database")]
    Damaged,
    #[error("it holds the data of {held}, not of {wanted}; give each its own folder")]
    OtherAccount { held: String, wanted: String },
    #[error("{0}")]
    Io(io::Error),
    #[error("{0}")]
    Database(sqlx::Error),
}

impl From<io::Error> for FolderError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<sqlx::Error> for FolderError {
    fn from(error: sqlx::Error) -> Self {
        const CORRUPT: u32 = 11;
        const NOT_A_DATABASE: u32 = 26;
        match super::primary_code(&error) {
            Some(CORRUPT | NOT_A_DATABASE) => Self::Damaged,
            _ => Self::Database(error),
        }
    }
}

pub(super) type Result<T> = std::result::Result<T, FolderError>;

#[derive(Debug, Clone)]
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn database(&self) -> PathBuf {
        self.0.join("cadencia.db")
    }

    pub(super) fn backups(&self) -> PathBuf {
        self.0.join("backups")
    }

    pub(super) fn private_file(&self, name: &str) -> io::Result<File> {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(self.backups())?;
        OpenOptions::new().create(true).append(true).mode(0o600).open(self.0.join(name))
    }

    /// Held by the one server. The system lets go of it if the process dies.
    pub fn lock_for_serving(&self) -> Result<File> {
        let lock = self.private_file("server.lock")?;
        lock.try_lock().map_err(|_| FolderError::Served)?;
        Ok(lock)
    }

    pub async fn open(&self) -> Result<Store> {
        self.open_with(&MIGRATIONS).await
    }

    /// Creates the database if need be. If it has migrations to run, a backup is taken first.
    pub async fn open_with(&self, migrations: &Migrator) -> Result<Store> {
        // Shared by every process that has the database open, and taken whole to restructure it.
        let in_use = self.private_file("database.lock")?;
        in_use.lock_shared()?;
        if !self.database().exists() {
            // Not if it exists: closing any handle would drop this process's SQLite locks on it.
            self.private_file("cadencia.db")?;
        }
        let version = version_of(&self.database(), migrations).await?;
        let is_behind = version < newest(migrations);
        if is_behind && version > 0 {
            in_use.try_lock().map_err(|_| FolderError::InUse)?;
            let name = format!(
                "before-upgrade-{}.db",
                stamp(crate::domain::clock::Clock::default().now())
            );
            self.back_up(&self.backups().join(name)).await?;
        }
        let in_use = Arc::new(in_use);
        let store = Store::connect(self.clone(), in_use.clone(), migrations).await?;
        in_use.lock_shared()?;
        Ok(store)
    }

    /// `to` appears whole or not at all, and is never overwritten.
    pub async fn back_up(&self, to: &Path) -> Result<()> {
        if to.exists() {
            return Err(
                io::Error::new(io::ErrorKind::AlreadyExists, "that file already exists").into()
            );
        }
        let partial = copy_beside(&self.database(), to).await?;
        partial.persist_noclobber(to).map_err(|failure| failure.error)?;
        Ok(sync_parent(to)?)
    }

    /// Takes the day's backup if it is not there yet, and keeps the newest `keep`.
    pub async fn back_up_daily(&self, today: Day, keep: usize) -> Result<()> {
        self.remove_partial_copies();
        let file = self.backups().join(format!("daily-{}.db", today.iso()));
        if !file.exists() {
            self.back_up(&file).await?;
        }
        // One that a wrong clock named for a later day would pass for the newest until then.
        let (past, future): (Vec<PathBuf>, Vec<PathBuf>) =
            self.daily_backups()?.into_iter().partition(|other| *other <= file);
        past.iter().rev().skip(keep).chain(&future).try_for_each(fs::remove_file)?;
        Ok(())
    }

    /// Oldest first.
    fn daily_backups(&self) -> io::Result<Vec<PathBuf>> {
        let mut files: Vec<PathBuf> =
            fs::read_dir(self.backups())?.filter_map(|entry| Some(entry.ok()?.path())).collect();
        files.retain(|file| {
            file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("daily-"))
        });
        files.sort();
        Ok(files)
    }

    pub fn last_daily_backup(&self) -> Option<Moment> {
        let file = self.daily_backups().ok()?.pop()?;
        let day = Day::parse(file.file_stem()?.to_str()?.strip_prefix("daily-")?).ok()?;
        let written = jiff::Timestamp::try_from(fs::metadata(file).ok()?.modified().ok()?).ok()?;
        // Its name has the panel's day. The file's own time differs once it is copied, or in a demo.
        Some(Some(Moment::from(written)).filter(|at| at.day() == day).unwrap_or(day.at_hour(0)))
    }

    pub fn is_private(&self) -> bool {
        let is_closed = |path: PathBuf| {
            fs::metadata(path).is_ok_and(|found| found.permissions().mode() & 0o077 == 0)
        };
        is_closed(self.0.clone()) || (is_closed(self.database()) && is_closed(self.backups()))
    }
}

fn newest(migrations: &Migrator) -> i64 {
    migrations.iter().map(|migration| migration.version).max().unwrap_or(0)
}

pub(super) async fn version_of(file: &Path, migrations: &Migrator) -> Result<i64> {
    let mut snapshot = Snapshot::open(file).await?;
    let version = snapshot.version().await;
    snapshot.close().await?;
    match version?.ok_or(FolderError::Foreign)? {
        version if version > newest(migrations) => Err(FolderError::TooNew),
        version => Ok(version),
    }
}

/// A durable copy of a database, under a temporary name in the folder of `place`.
pub(super) async fn copy_beside(from: &Path, place: &Path) -> Result<tempfile::NamedTempFile> {
    let copy =
        tempfile::Builder::new().prefix(partial_copies::PREFIX).tempfile_in(parent(place))?;
    let mut snapshot = Snapshot::open(from).await?;
    snapshot.copy_into(copy.path()).await?;
    snapshot.close().await?;
    copy.as_file().sync_all()?;
    Ok(copy)
}

fn parent(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn sync_parent(file: &Path) -> io::Result<()> {
    File::open(parent(file))?.sync_all()
}

pub(super) fn stamp(moment: Moment) -> String {
    moment.wall().strftime("%Y-%m-%d-%H%M%S%.3f").to_string()
}
