//! Random tokens, digests and password hashes.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;

use crate::{domain::problem::Problem, workflows::Result};

/// Each hash takes 19 MB and a core, so a flood of sign-ins has to queue.
static HASHING: Semaphore = Semaphore::const_new(2);

pub fn random_token() -> String {
    URL_SAFE_NO_PAD.encode(rand::random::<[u8; 24]>())
}

/// Random characters that are hard to mix up over the phone.
pub fn readable(length: usize) -> String {
    let alphabet = b"23456789ABCDEFGHJKMNPQRSTVWXYZ";
    (0..length).map(|_| char::from(alphabet[rand::random_range(..alphabet.len())])).collect()
}

pub fn digest(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(Sha256::digest(text))
}

pub async fn hash_password(password: &str) -> Result<String> {
    let password = password.to_owned();
    let hash = queued(move || Argon2::default().hash_password(password.as_bytes())).await?;
    hash.map(|hash| hash.to_string()).map_err(|_| Problem::Internal)
}

/// With no hash it does the same work, so that timing does not tell who has an account.
pub async fn verify_password(password: &str, hash: Option<String>) -> Result<bool> {
    let Some(hash) = hash else {
        return hash_password(password).await.map(|_| false);
    };
    let password = password.to_owned();
    queued(move || {
        PasswordHash::new(&hash)
            .is_ok_and(|hash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok())
    })
    .await
}

pub async fn derive_key<const N: usize>(password: &str, salt: &[u8]) -> Result<[u8; N]> {
    let (password, salt, mut key) = (password.to_owned(), salt.to_owned(), [0; N]);
    let derived = queued(move || {
        Argon2::default().hash_password_into(password.as_bytes(), &salt, &mut key).map(|()| key)
    });
    derived.await?.map_err(|_| Problem::Internal)
}

async fn queued<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let permit = HASHING.acquire().await.map_err(|_| Problem::Internal)?;
    let holding_the_permit = move || (work(), permit).0;
    tokio::task::spawn_blocking(holding_the_permit).await.map_err(|_| Problem::Internal)
}
