//! What a machine does to a panel: a wrong clock, a second process, and a restore.

use rand::{RngExt, rngs::StdRng};

use super::*;

impl App {
    /// Another process on the same folder, whose system says that it is this day.
    pub fn on_day(&self, date: &str, provider_url: &str) -> Panel {
        let provider = provider_at(self.panel.provider.kind(), provider_url, None);
        let clock = Clock::stopped_at(day(date).at_hour(10));
        Panel::new(self.panel.store.clone(), provider, clock, (*self.panel.site).clone())
    }

    /// One run of `cadencia sync`, with the clock from three days to over a year ahead or behind.
    pub async fn sync_under_a_wrong_clock(&self, dice: &mut StdRng) {
        let days = dice.random_range(3..400) * if dice.random() { 1 } else { -1 };
        let wrong =
            self.on_day(&self.panel.clock.today().plus_days(days).iso(), &self.provider.url);
        assert!(workflows::sync::now(&wrong).await.is_err());
    }

    /// With its own connections and memory.
    pub async fn second_process(&self) -> Panel {
        Panel::new(
            self.panel.store.folder.open().await.unwrap(),
            provider_at(self.panel.provider.kind(), &self.provider.url, None),
            self.panel.clock.clone(),
            (*self.panel.site).clone(),
        )
    }

    /// Now and then, a sync under a wrong clock or by a second process. Neither may change what is owed.
    pub async fn maybe_mishap(&self, dice: &mut StdRng, one_in: u32) -> Option<&'static str> {
        match dice.random_range(0..2 * one_in) {
            0 => self.sync_under_a_wrong_clock(dice).await,
            1 => {
                let synced = workflows::sync::now(&self.second_process().await).await;
                assert_ne!(synced, Err(Problem::Internal));
                return Some("a second process");
            }
            _ => return None,
        }
        Some("a wrong clock")
    }
}

impl Gym {
    /// Restores `backup` over `replaced`, and resumes billing.
    pub async fn restore(&mut self, backup: &TempDir, replaced: TempDir) {
        let (file, now) = (backup.path().join("cadencia.db"), self.panel.clock.now());
        Folder(replaced.path().into()).restore(&file, None, now).await.unwrap();
        let (kind, environment) = (self.panel.provider.kind(), self.panel.site.environment);
        self.app = App::serve(
            kind,
            self.provider.clone(),
            self.panel.clock.clone(),
            replaced,
            environment,
        )
        .await;
        self.admin.sign_in("admin@example.com", PASSWORD).await.unwrap();
        if self.is_asaas {
            let mut tx = self.panel.store.write().await.unwrap();
            tx.pause_billing(false).await.unwrap();
            tx.commit().await.unwrap();
        }
    }
}
