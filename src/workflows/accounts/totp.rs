//! Time-based codes and recovery codes.
//!
//! A seed must be readable to check a code, so it cannot be hashed. It is masked with a key derived
//! from the user's password instead, which is at hand whenever a code is: the database and its
//! backups then hold nothing that makes codes.

use crate::{
    domain::{
        form::{Fault, Field},
        ids::UserId,
        problem::Problem,
        time::Moment,
    },
    store::Tx,
    workflows::{Result, secrets},
};

pub const SEED_BYTES: usize = 20;
pub type Seed = [u8; SEED_BYTES];

/// A new salt each time, so that no key ever masks two seeds.
pub async fn seal(seed: &Seed, password: &str) -> Result<Vec<u8>> {
    let salt: [u8; 16] = rand::random();
    Ok([&mask(seed, password, &salt).await?[..], &salt].concat())
}

pub async fn unseal(sealed: &[u8], password: &str) -> Result<Seed> {
    let (masked, salt) = sealed.split_first_chunk().ok_or(Problem::Internal)?;
    mask(masked, password, salt).await
}

async fn mask(bytes: &Seed, password: &str, salt: &[u8]) -> Result<Seed> {
    let key: Seed = secrets::derive_key(password, salt).await?;
    Ok(std::array::from_fn(|index| bytes[index] ^ key[index]))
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
