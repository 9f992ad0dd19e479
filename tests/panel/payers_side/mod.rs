//! What payers see and are sent, and what is kept of them.

mod erasure;
mod identity;
mod letters;
mod own_page;
mod passwords;
mod queue;
mod sign_ups;

use cadencia::domain::provider::ProviderKind;

use crate::support::*;

const EMAIL: (&str, &str) = ("email", "marina@example.com");

/// The gym, with a mail server.
struct Club {
    gym: Gym,
    smtp: Smtp,
}

impl std::ops::Deref for Club {
    type Target = Gym;
    fn deref(&self) -> &Gym {
        &self.gym
    }
}

impl Club {
    /// With these kinds of e-mail switched on.
    async fn open(kind: ProviderKind, kinds: &str) -> Self {
        let (mut gym, smtp) = (Gym::open(kind).await, Smtp::start().await);
        smtp.connect(&mut gym.app).await;
        for kind in kinds.split_whitespace() {
            gym.admin.post("mail/switch", &[("id", kind), ("enabled", "true")]).await.unwrap();
        }
        Self { gym, smtp }
    }

    async fn mail(&self) -> Vec<Mail> {
        self.smtp.collect(self).await
    }

    async fn only_mail(&self) -> Mail {
        let mut all = self.mail().await;
        assert_eq!(all.len(), 1, "{all:#?}");
        all.remove(0)
    }

    async fn mail_until(&self, date: &str) -> Vec<Mail> {
        let mut all = Vec::new();
        while self.panel.clock.today() < day(date) {
            self.live_until(&self.panel.clock.today().plus_days(1).to_string()).await;
            all.extend(self.mail().await);
        }
        all
    }

    async fn post(&self, endpoint: &str, fields: &[(&str, &str)]) {
        self.admin.post(endpoint, fields).await.unwrap();
    }

    /// The path of the payer's own page, as staff find it.
    async fn own_page(&self, id_rec: &str) -> String {
        let page = self.payer_page(id_rec).await;
        page[page.find("/account/").unwrap()..][..41].into()
    }

    async fn status_of(&self, path: &str) -> u16 {
        Browser::new(&self.url).get(path).await.status().as_u16()
    }

    async fn approve(&self, id_rec: &str) {
        self.as_payer(id_rec, "approve").await;
        self.sync().await;
    }
}

fn subjects(all: &[Mail]) -> Vec<&str> {
    all.iter().map(|mail| mail.subject.as_str()).collect()
}
