//! Named locks that every process on this folder shares. The system lets go of one if its process dies.

use std::{
    fs::{self, File, OpenOptions, TryLockError},
    io,
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt},
    path::PathBuf,
};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};

use super::Folder;

pub(crate) struct LockFile {
    path: PathBuf,
    _file: File,
}

impl Drop for LockFile {
    /// There is a name for each charge and each request, so the files must not pile up.
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl Folder {
    /// `None` while another process holds it.
    pub(crate) fn try_lock(&self, name: &str) -> io::Result<Option<LockFile>> {
        let locks = self.0.join("locks");
        if !locks.exists() {
            fs::DirBuilder::new().recursive(true).mode(0o700).create(&locks)?;
        }
        // A name can hold a payer's document, or any text.
        let path = locks.join(URL_SAFE_NO_PAD.encode(Sha256::digest(name)));
        loop {
            let file = OpenOptions::new().create(true).append(true).mode(0o600).open(&path)?;
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => return Ok(None),
                locked => locked?,
            }
            // Its last holder may have removed it between our opening and our locking it.
            if file.metadata()?.nlink() > 0 {
                return Ok(Some(LockFile { path, _file: file }));
            }
        }
    }
}
