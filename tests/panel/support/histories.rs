//! What the seeded histories share. `scripts/soak` runs them for longer.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    ops::Range,
};

use super::*;

fn chosen_seed() -> Option<u64> {
    std::env::var("SEED").ok().map(|seed| seed.parse().unwrap())
}

/// `scripts/test-slow` sets `LONG`, for all of each history's seeds and cases.
pub fn is_long() -> bool {
    std::env::var_os("LONG").is_some()
}

/// The one that `SEED` names, or else the usual ones: all in a long run, and otherwise the first third.
pub fn seeds(usual: Range<u64>) -> impl Iterator<Item = u64> {
    let end =
        if is_long() { usual.end } else { usual.start + (usual.end - usual.start).div_ceil(3) };
    chosen_seed()
        .map_or(usual.start..end, |seed| seed..seed + 1)
        .inspect(|seed| println!("seed {seed}"))
}

/// All the usual seeds must between them meet every case. A few of them need not.
pub fn are_seeds_usual() -> bool {
    is_long() && chosen_seed().is_none()
}

impl App {
    /// On a clock that moves only when told, so that the seed fixes all that happens.
    pub async fn repeatable(kind: ProviderKind, seed: u64, environment: Environment) -> Self {
        Self::on_clock(kind, seed, environment, Clock::stopped_at(day("2027-03-01").at_hour(10)))
            .await
    }

    /// A digest of every request that the provider got, in order. It is printed for `scripts/soak`.
    pub async fn course(&self) -> u64 {
        let mut digest = DefaultHasher::new();
        for request in self.provider.look("requests").await.as_array().unwrap() {
            (request["method"].as_str(), request["path"].as_str()).hash(&mut digest);
        }
        println!("course {:016x}", digest.finish());
        digest.finish()
    }

    /// Reviews every ledger again. If that changes anything, a write or the passing of time was missed.
    pub async fn assert_worklist_equals_a_recount(&self) {
        const ROWS: &str = "
            SELECT json_array(key, concern, cause, day, at_stake, reason_code, authorization_id, charge_id) FROM worklist_items
            UNION ALL SELECT json_array(id, ledger_id, charge_id, cycle, due, amount, paid, balance, state, is_unpaid) FROM invoices
            UNION ALL SELECT json_array(id, state, latest_id, yearly_revenue) FROM subscriptions
            UNION ALL SELECT json_array(id, next_debit, next_amount) FROM authorizations ORDER BY 1";
        let (database, mut both) = (self.raw_database().await, Vec::new());
        for is_recount in [false, true] {
            if is_recount {
                sqlx::query(
                    "INSERT OR REPLACE INTO reviews SELECT ledger_id, 0, 0 FROM subscriptions",
                )
                .execute(&database)
                .await
                .unwrap();
            }
            self.panel.store.aging(self.panel.clock.today()).await.unwrap();
            both.push(sqlx::query_scalar::<_, String>(ROWS).fetch_all(&database).await.unwrap());
        }
        database.close().await;
        assert_eq!(both[0], both[1]);
    }
}
