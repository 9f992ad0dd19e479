//! Each kind of change is made on two like accounts, one of which never hears the provider's answer.

use super::*;
use crate::api::{Api, fields};

on_both_providers!(a_change_whose_answer_is_lost_ends_as_one_that_was_answered);

struct Twin {
    gym: Gym,
    api: Api,
    loses_answers: bool,
    states: Vec<Vec<String>>,
}

impl Twin {
    /// Runs `change`, whose write goes to a path with `path` in it, and notes how things stand once the panel has caught up.
    async fn step(&mut self, (method, path): (&str, &str), change: impl AsyncFnOnce(&Gym)) {
        let gym = &self.gym;
        gym.provider.clear("requests").await;
        if self.loses_answers {
            gym.provider
                .fault(
                    json!({ "fault": "lost-answer", "method": method, "path": path, "times": 1 }),
                )
                .await;
        }
        Box::pin(change(gym)).await;
        for _ in 0..2 {
            gym.pass_minutes(3);
            gym.sync_everything().await;
        }
        let requests = gym.provider.look("requests").await;
        let is_the_write =
            |one: &&Value| one["method"] == method && one["path"].as_str().unwrap().contains(path);
        assert_eq!(
            requests.as_array().unwrap().iter().filter(is_the_write).count(),
            1,
            "{method} {path}"
        );
        let mut state = vec![format!("{method} {path}")];
        for (list, names) in [
            ("plans", "title amount"),
            ("payers", "id name document email phone state owed"),
            ("subscriptions", "state paid_until owed"),
            ("authorizations", "state mode amount first_date"),
            ("charges", "state due amount refunded"),
            ("invoices", "state due amount paid"),
            ("events", "type"),
        ] {
            let mut rows: Vec<String> = self
                .api
                .all(&format!("{list}?limit=100"))
                .await
                .iter()
                .map(|row| fields(row, names))
                .collect();
            rows.sort();
            state.extend(rows);
        }
        // An invitation's code comes in the answer alone, so staff are asked to hand over the link for another.
        state
            .extend(gym.causes().await.into_iter().filter(|cause| !cause.starts_with("code-lost")));
        self.states.push(state);
    }
}

async fn states(kind: ProviderKind, loses_answers: bool) -> Vec<Vec<String>> {
    let gym = Gym::open(kind).await;
    let (is_asaas, api) = (gym.is_asaas, gym.api(Role::Admin).await);
    let mut twin = Twin { gym, api, loses_answers, states: Vec::new() };
    let write = if is_asaas { "POST" } else { "PUT" };

    if !is_asaas {
        let terms = [
            ("title", "Natação adulto"),
            ("amount", "30"),
            ("frequency", "monthly"),
            ("enabled", "true"),
            ("retries", "true"),
        ];
        twin.step(("POST", "/plans"), async |gym| _ = gym.admin.post("plans/create", &terms).await)
            .await;
        twin.step(("PUT", "/plans"), async |gym| {
            _ = crate::plans::set_price(gym, &gym.plan, "21").await
        })
        .await;
    }
    let who = [
        ("first_date", "17/03/2027"),
        ("joining_fee", "0,01"),
        ("email", "marina@example.com"),
        ("phone", "11999990000"),
    ];
    let checkout = if is_asaas { "automatic/authorizations" } else { "checkout/pix-automatic" };
    twin.step(("POST", checkout), async |gym| _ = gym.invite(&gym.plan, &who).await).await;
    let id = twin.gym.last_authorization().await;
    twin.gym.as_payer(&id, "approve").await;
    assert_shows(&twin.gym.payer_page(&id).await, "marina@example.com");
    if is_asaas {
        twin.step(("POST", "/payments"), async |gym| gym.live_until("08/03/2027").await).await;
    }
    twin.gym.live_until("18/03/2027").await;
    let paid = twin.gym.last_charge(&id).await.id.to_string();
    let refund = [("id", paid.as_str()), ("amount", "5"), ("seen", "0"), ("reason", "Cortesia")];
    twin.step((write, "/refund"), async |gym| _ = gym.admin.post("charges/refund", &refund).await)
        .await;

    twin.gym.set_funds(&id, false).await;
    twin.gym.live_until("14/04/2027").await;
    let next = twin.gym.last_charge(&id).await.id.to_string();
    if is_asaas {
        twin.step(("POST", "/retries"), async |gym| gym.live_until("18/04/2027").await).await;
        twin.gym.live_until("28/04/2027").await;
        let cash = [
            ("id", next.as_str()),
            ("day", "28/04/2027"),
            ("amount", "15"),
            ("reason", "Em dinheiro"),
        ];
        twin.step(("POST", "/receiveInCash"), async |gym| {
            _ = gym.admin.post("charges/receive-outside", &cash).await
        })
        .await;
    } else {
        let skip = [("id", next.as_str()), ("reason", "Cortesia")];
        twin.step(("PUT", "scheduled-payments"), async |gym| {
            _ = gym.admin.post("charges/cancel", &skip).await
        })
        .await;
    }
    let payer = twin.gym.payer_of(&id).await;
    let book = json!({ "payer": payer, "description": "Livro", "amount": "9.00", "due": twin.gym.panel.clock.today().iso() });
    let link = twin.api.post("invoices", book).await["payment_link"].as_str().unwrap().to_owned();
    twin.step(("POST", if is_asaas { "/payments" } else { "/checkout" }), async |_| {
        http().post(&link).form(&[("form[email]", "")]).send().await.unwrap();
    })
    .await;
    if is_asaas {
        twin.step(("POST", "/webhooks"), async |gym| {
            _ = gym.admin.post("settings/set-up-webhook", &[]).await
        })
        .await;
    } else {
        // No read shows this amount, so only its debit tells that it was taken.
        let other = twin
            .gym
            .join(&[("document", OTHER_CPF), ("variable", "true"), ("first_date", "25/04/2027")])
            .await;
        let amount = [("id", other.as_str()), ("amount", "23"), ("seen", "2027-04-25")];
        twin.step((write, "cycle-amount"), async |gym| {
            _ = gym.admin.post("pricing/one-off", &amount).await;
            gym.live_until("26/04/2027").await;
        })
        .await;
    }
    let leaving = [("id", id.as_str()), ("reason", "Saiu")];
    let cancellation = if is_asaas { ("DELETE", "/authorizations") } else { ("PUT", id.as_str()) };
    twin.step(cancellation, async |gym| {
        _ = gym.admin.post("authorizations/cancel", &leaving).await
    })
    .await;
    twin.states
}

async fn a_change_whose_answer_is_lost_ends_as_one_that_was_answered(kind: ProviderKind) {
    // Boxed, since two such futures do not fit on a test's stack.
    let both = (Box::pin(states(kind, false)).await, Box::pin(states(kind, true)).await);
    for (answered, lost) in both.0.into_iter().zip(both.1) {
        assert_eq!(answered, lost);
    }
}
