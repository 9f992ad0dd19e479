//! Time-based codes and recovery codes.
//!
//! A seed must be readable to check a code, so it cannot be hashed. It is encrypted with a key derived
//! from the user's password instead, which is at hand whenever a code is: the database and its
//! backups then hold nothing that makes codes.

use chacha20poly1305::{ChaCha20Poly1305, KeyInit, aead::Aead};

use super::secrets;
use crate::{
    domain::{
        form::{Fault, Field},
        ids::UserId,
        problem::Problem,
        time::Moment,
    },
    store::Tx,
    workflows::Result,
};

pub const SEED_BYTES: usize = 20;
pub type Seed = [u8; SEED_BYTES];

type Salt = [u8; 16];

/// Each seal has a new salt and so a new key, which is why one nonce can serve them all.
const NONCE: [u8; 12] = [0; 12];

/// The ciphertext with its tag, and then the salt.
pub async fn seal(seed: &Seed, password: &str) -> Result<Vec<u8>> {
    let salt: Salt = rand::random();
    let encrypted = cipher(password, &salt).await?.encrypt(&NONCE.into(), seed.as_slice());
    Ok([&encrypted.map_err(|_| Problem::Internal)?[..], &salt].concat())
}

pub async fn unseal(sealed: &[u8], password: &str) -> Result<Seed> {
    let (encrypted, salt): (_, &Salt) = sealed.split_last_chunk().ok_or(Problem::Internal)?;
    // Format 4 stored the seed XORed with the key, without a tag.
    if let Ok(masked) = Seed::try_from(encrypted) {
        let key: Seed = secrets::derive_key(password, salt).await?;
        return Ok(std::array::from_fn(|index| masked[index] ^ key[index]));
    }
    let seed = cipher(password, salt).await?.decrypt(&NONCE.into(), encrypted);
    seed.ok().and_then(|seed| seed.try_into().ok()).ok_or(Problem::Internal)
}

async fn cipher(password: &str, salt: &Salt) -> Result<ChaCha20Poly1305> {
    let key: [u8; 32] = secrets::derive_key(password, salt).await?;
    Ok(ChaCha20Poly1305::new(&key.into()))
}

pub fn recovery_hash(code: &str) -> String {
    secrets::digest(&code.replace([' ', '-'], "").to_uppercase())
}

/// Takes a code from the user's app, or a recovery code. Either works once.
pub async fn spend(tx: &mut Tx, user: UserId, seed: &Seed, code: &str, now: Moment) -> Result<()> {
    let app = totp_rs::Builder::new()
        .with_secret(*seed)
        .with_skew(1)
        .build()
        .map_err(|_| Problem::Internal)?;
    let is_spent =
        match app.check(&code.replace(' ', ""), now.timestamp().as_second().cast_unsigned()) {
            Some(step) => tx.spend_totp_step(user, step.cast_signed()).await?,
            None => tx.spend_recovery_code(user, &recovery_hash(code)).await?,
        };
    if is_spent { Ok(()) } else { Err(Problem::at(Field::Code, Fault::WrongCode)) }
}

#[cfg(test)]
mod tests {
    use super::{seal, unseal};

    #[tokio::test]
    async fn a_seal_opens_only_unaltered_and_with_its_password() {
        let seed = [7; 20];
        let mut sealed = seal(&seed, "right").await.unwrap();
        assert_eq!(unseal(&sealed, "right").await, Ok(seed));
        assert!(unseal(&sealed, "wrong").await.is_err());
        assert_ne!(seal(&seed, "right").await.unwrap(), sealed);
        sealed[0] ^= 1;
        assert!(unseal(&sealed, "right").await.is_err());
    }
}
