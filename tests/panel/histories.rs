//! Random histories under faults. After a last sync, the cache must equal the simulator.

use std::collections::{BTreeMap, BTreeSet};

use cadencia::domain::{provider::ProviderKind, status::Environment};
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};

use crate::{plans, support::*};

const SEEDS: u64 = 12;
const STEPS: usize = 70;

fn rows<'a>(state: &'a Value, name: &str) -> &'a Vec<Value> {
    state[name].as_array().unwrap()
}

pub async fn assert_cache_equals_simulator(app: &App) {
    crate::lists::assert_totals_equal_a_recount(app).await;
    let (state, store) = (app.provider.look("state").await, &app.panel.store);
    for plan in rows(&state, "plans") {
        let cached = plans::terms(app, plan["id"].as_str().unwrap()).await;
        assert_eq!(
            json!([cached.amount, cached.enabled]),
            json!([plan["amount"], plan["enabled"]])
        );
    }
    // For each mandate and cycle: the due date, and the last instruction.
    let mut cycles: BTreeMap<(u64, Option<i64>), (&Value, &Value)> = BTreeMap::new();
    for instruction in rows(&state, "instructions") {
        let key = (instruction["mandate"].as_u64().unwrap(), instruction["cycle"].as_i64());
        cycles.entry(key).or_insert((&instruction["due"], instruction)).1 = instruction;
    }
    for (number, mandate) in
        (0..).zip(rows(&state, "mandates")).filter(|(_, own)| own["is_listed"] == true)
    {
        let id_rec = mandate["id_rec"].as_str().unwrap();
        let cached = app.authorization(id_rec).await;
        let expected = match mandate["status"].as_str().unwrap() {
            "CREATED" => "waiting".to_owned(),
            "APPROVED" | "ACTIVE" => "live".to_owned(),
            other => other.to_lowercase(),
        };
        // Where reads hide it, only an invitation tells the amount, and one whose answer was lost may stay unlinked.
        let is_untold = state["settings"]["hide_fixed_amounts"] == true
            && cached.invitation_id.is_none()
            && cached.particulars.amount.is_none();
        assert_eq!(
            json!([cached.state, cached.particulars.amount]),
            json!([expected, if is_untold { &Value::Null } else { &mandate["amount"] }]),
            "{id_rec}"
        );
        assert!(
            cached.mode.is_none_or(|mode| (mode.code() == "variable") == mandate["variable"]),
            "{id_rec}"
        );
        assert!(
            cached.reference.is_none_or(|reference| reference == mandate["reference"]),
            "{id_rec}"
        );

        // A sale's read has no time of payment, so a first payment that only it tells of has no sure day.
        let is_dated =
            |is_cycle: bool| is_cycle || state["settings"]["hide_first_payments"] == false;
        let truth =
            cycles.range((number, None)..(number + 1, None)).map(|((_, cycle), (due, last))| {
                let sale = &state["sales"][last["sale"].as_u64().unwrap() as usize];
                let refunded: i64 = rows(sale, "refunds")
                    .iter()
                    .map(|refund| refund["amount"].as_i64().unwrap())
                    .sum();
                json!([
                    is_dated(cycle.is_some()).then_some(due),
                    last["status"].as_str().unwrap().to_lowercase(),
                    last["amount"],
                    last["rejection"],
                    sale["uuid"],
                    refunded
                ])
            });
        let mut cached = app.charges(id_rec).await;
        cached.sort_by_key(|charge| charge.standing.cycle);
        let cached = cached.into_iter().map(|Charge { standing: s, refunded, .. }| {
            json!([
                is_dated(s.cycle.is_some()).then_some(s.due),
                s.state,
                s.amount,
                s.reason_code,
                // Only a payment needs the sale's own token. An unpaid charge may keep an event's.
                s.sale_token.map(|own| if s.state.code() == "paid" {
                    own
                } else {
                    own.replace("token-", "")
                }),
                refunded
            ])
        });
        assert_eq!(cached.collect::<Vec<_>>(), truth.collect::<Vec<_>>(), "{id_rec}");
    }
    // Each row is one mandate. An invitation stands in only for one that no list shows.
    let cached = store.authorizations_after(&Query::default(), 0).await.unwrap();
    let mut seen: BTreeSet<&str> = BTreeSet::new();
    for row in cached.iter().filter(|row| row.state != AuthorizationState::NotCreated) {
        let is_its_own = |own: &&Value| match &row.id_rec {
            Some(id_rec) => own["id_rec"] == *id_rec,
            None => own["is_listed"] == false && own["reference"] == json!(row.reference),
        };
        let Some(mandate) = rows(&state, "mandates").iter().find(is_its_own) else {
            // Unless several could be its own, and then staff must be asked which.
            let key = format!("unlinked:{}", row.invitation_id.unwrap());
            assert!(workflows::attention::open_item(&app.panel, &key).await.is_ok(), "{row:?}");
            continue;
        };
        assert!(seen.insert(mandate["id_rec"].as_str().unwrap()), "{row:?}");
    }
}

/// Whether its checkout's answer reached the panel.
async fn has_code(app: &App, mandate: &Value) -> bool {
    let invitation = app
        .panel
        .store
        .invitation_with_reference(mandate["reference"].as_str().unwrap())
        .await
        .unwrap();
    invitation.is_some_and(|invitation| invitation.qr_code.is_some())
}

struct History {
    app: App,
    rng: StdRng,
    plan: String,
    /// The reasons given for refunds that staff were told had been made.
    refunds_confirmed: BTreeSet<String>,
}

impl History {
    /// Sends a form as an impatient person does: again and again, until it stops being in doubt.
    async fn insist(&mut self, endpoint: &str, fields: &[(&str, &str)]) -> bool {
        let key = self.rng.random::<u64>().to_string();
        for _ in 0..3 {
            match self.app.admin.post(endpoint, &[fields, &[("key", &key)]].concat()).await {
                Ok(_) if self.rng.random_ratio(3, 4) => return true,
                Err(Problem::Internal) => panic!("{endpoint} failed inside the panel"),
                _ => self.app.pass_minutes(self.rng.random_range(0..3)),
            }
        }
        false
    }

    async fn invite(&mut self, step: usize) {
        let first = self.app.panel.clock.today().plus_days(self.rng.random_range(2..9));
        let (name, plan, first) = (format!("Pagador {step}"), self.plan.clone(), first.to_string());
        let (variable, pay_now) =
            (self.rng.random::<bool>().to_string(), self.rng.random_ratio(1, 4).to_string());
        // One document for all, which is the hardest case for telling invitations apart.
        let amount = format!("10,{step:02}");
        let fields = [
            ("plan", plan.as_str()),
            ("name", &name),
            ("document", CPF),
            ("amount", &amount),
            ("variable", &variable),
            ("first_date", &first),
            ("validity", "10080"),
            ("pay_now", &pay_now),
            ("joining_fee", "3"),
        ];
        self.insist("invitations/create", &fields).await;
    }

    async fn act_as_a_payer(&mut self, step: &str) {
        let state = self.app.provider.look("state").await;
        let mut waiting: Vec<&Value> = Vec::new();
        for mandate in rows(&state, "mandates")
            .iter()
            .filter(|m| (m["status"] == "CREATED") == (step != "cancelled"))
        {
            // No payer can answer a code that was lost. Where lists show everything, the panel must bear even that.
            let is_all_listed =
                mandate["is_listed"] == true && state["settings"]["hide_first_payments"] == false;
            if is_all_listed || has_code(&self.app, mandate).await {
                waiting.push(mandate);
            }
        }
        if let Some(mandate) = waiting.choose(&mut self.rng) {
            let id_rec = mandate["id_rec"].as_str().unwrap();
            let ceiling = self.rng.random_ratio(1, 6).then_some(1800);
            self.app
                .provider
                .control(&format!("payers/{id_rec}"), json!({ "ceiling_centavos": ceiling }))
                .await;
            let path = format!("/v1.1/pix-automatic/sandbox/sim/mandate/{id_rec}/{step}");
            self.app.provider.send(reqwest::Method::POST, &path, json!({})).await;
        }
    }

    async fn some_charge(&mut self, state: &str) -> Option<Charge> {
        let charges =
            self.app.panel.store.charges(&Query::default().with("state", state)).await.unwrap();
        charges.rows.choose(&mut self.rng).cloned()
    }

    /// Time passes and webhooks arrive while a list's answer is on its way, so that it is stale when it comes.
    async fn deliver_during_a_read(&mut self) {
        let (app, minutes) = (&self.app, self.rng.random_range(0..24 * 60));
        let list = ["scheduled-payments?", "authorizations?"].choose(&mut self.rng);
        app.provider.fault(json!({ "fault": "hold", "path": list, "times": 1 })).await;
        let mut sync = Box::pin(workflows::sync::routine(&app.panel));
        tokio::select! {
            _ = &mut sync => {}
            _ = app.provider.look("held") => {
                app.pass_minutes(minutes);
                app.deliver().await;
                app.provider.clear("held").await;
                let _ = sync.await;
            }
        }
        set_faults(app).await;
    }

    async fn step(&mut self, step: usize) -> Option<()> {
        match self.rng.random_range(0..22) {
            0..4 => {
                self.invite(step).await;
                let answer = *["approved", "approved", "approved", "approved", "rejected"]
                    .choose(&mut self.rng)?;
                self.act_as_a_payer(answer).await;
            }
            4 => self.act_as_a_payer("cancelled").await,
            5 => {
                _ = plans::set_price(
                    &self.app,
                    &self.plan,
                    &self.rng.random_range(15..22).to_string(),
                )
                .await
            }
            6 => {
                let id_rec = self
                    .app
                    .authorizations("state=live")
                    .await
                    .choose(&mut self.rng)?
                    .id_rec
                    .clone()?;
                self.insist("authorizations/cancel", &[("id", &id_rec), ("reason", "Pediu")]).await;
            }
            7 => {
                let id = self.some_charge("scheduled").await?.id.to_string();
                self.insist("charges/cancel", &[("id", &id), ("reason", "Cortesia")]).await;
            }
            8..11 => {
                let charge = self.some_charge("paid").await?;
                let (id, seen, reason) = (
                    charge.id.to_string(),
                    charge.refunded.centavos().to_string(),
                    format!("Estorno {step}"),
                );
                let amount = format!("0,{:02}", step + 1);
                if self
                    .insist(
                        "charges/refund",
                        &[("id", &id), ("amount", &amount), ("seen", &seen), ("reason", &reason)],
                    )
                    .await
                {
                    self.refunds_confirmed.insert(amount);
                }
            }
            11..16 => self.app.pass_minutes(self.rng.random_range(1..6 * 24 * 60)),
            16..18 => self.app.deliver().await,
            18..20 => self.deliver_during_a_read().await,
            _ => _ = workflows::sync::routine(&self.app.panel).await,
        }
        Some(())
    }
}

/// Each open reading of PayMee's documentation, drawn at random.
fn other_readings(seed: u64) -> Value {
    let mut dice = StdRng::seed_from_u64(!seed);
    let mut readings = json!({
        "date_form": (["by-mode", "plain", "timestamp"].choose(&mut dice)),
        "longest_max_age": ([4320, 43_200].choose(&mut dice)),
    });
    let switches = "listed_at_approval creation_in_sao_paulo live_is_active hide_fixed_amounts hide_first_payments \
                    events_have_own_tokens skip_weekends refuse_with_200 errors_name_no_field";
    for switch in switches.split(' ') {
        readings[switch] = json!(dice.random_ratio(1, 3));
    }
    println!("{readings}");
    readings
}

async fn set_faults(app: &App) {
    app.provider.clear("faults").await;
    for (fault, percent) in [("lost-answer", 15), ("error", 10), ("rate-limit", 5), ("html", 5)] {
        app.provider.fault(json!({ "fault": fault, "percent": percent })).await;
    }
}

/// Returns how many mandates, instructions and refunds the history had, and its course.
async fn live_through(seed: u64) -> ([usize; 3], u64) {
    let app = App::repeatable(ProviderKind::PayMee, seed, Environment::Sandbox).await;
    workflows::sync::everything(&app.panel).await.unwrap();
    let plan = app.plan("Semanal", json!(16)).await;
    app.provider.edit_plan(&plan, json!({ "frequency": "WEEKLY" })).await;
    app.sync().await;
    let (style, dropped) = (
        ["same-sale", "new-sale", "new-instruction"][seed as usize % 3],
        [0, 30, 60, 100][seed as usize % 4],
    );
    let settings = json!({
        "retry_style": style, "drop_webhooks_percent": dropped, "double_webhooks_percent": 30,
        "shuffle_webhooks": true, "no_funds_percent": 35, "max_page_size": 3 + seed % 9, "lead_days": null,
    });
    app.provider.set(settings).await;
    app.provider.set(other_readings(seed)).await;
    set_faults(&app).await;
    let mut history =
        History { app, rng: StdRng::seed_from_u64(seed), plan, refunds_confirmed: BTreeSet::new() };
    let mut machine = StdRng::seed_from_u64(seed.rotate_left(32));
    for step in 0..STEPS {
        history.step(step).await;
        history.app.maybe_mishap(&mut machine, 15).await;
        if step % 10 == 9 {
            history.app.assert_worklist_equals_a_recount().await;
        }
    }

    let app = &history.app;
    app.provider.clear("faults").await;
    app.pass_minutes(5);
    app.sync().await;
    assert_cache_equals_simulator(app).await;
    // Webhooks that are still on their way are old news by now, and must change nothing.
    app.deliver().await;
    assert_cache_equals_simulator(app).await;
    assert!(app.panel.store.unknown_changes().await.unwrap().is_empty());

    // Each form had a name or an amount of its own, so a repeat shows as a duplicate.
    let state = app.provider.look("state").await;
    let mut names: BTreeSet<&str> = BTreeSet::new();
    for mandate in rows(&state, "mandates") {
        // One that no list shows and whose code was lost cannot be found, and can never be approved.
        if mandate["is_listed"] == true && state["settings"]["listed_at_approval"] == false
            || has_code(app, mandate).await
        {
            assert!(
                names.insert(mandate["payer_name"].as_str().unwrap()),
                "a checkout was repeated"
            );
        }
    }
    let refunds: Vec<String> = rows(&state, "sales")
        .iter()
        .flat_map(|sale| rows(sale, "refunds"))
        .map(|r| format!("0,{:02}", r["amount"].as_i64().unwrap()))
        .collect();
    let distinct: BTreeSet<String> = refunds.iter().cloned().collect();
    assert_eq!(distinct.len(), refunds.len(), "a refund was repeated");
    assert!(
        distinct.is_superset(&history.refunds_confirmed),
        "a refund was shown as made, and was not"
    );
    ([names.len(), rows(&state, "instructions").len(), refunds.len()], app.course().await)
}

#[tokio::test(flavor = "multi_thread")]
async fn random_histories_under_faults_leave_the_cache_right() {
    let mut totals = [0; 3];
    for seed in seeds(0..SEEDS) {
        totals
            .iter_mut()
            .zip(live_through(seed).await.0)
            .for_each(|(total, count)| *total += count);
    }
    assert!(
        !are_seeds_usual() || totals.iter().all(|total| *total as u64 > SEEDS),
        "the histories were too quiet: {totals:?}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_seed_fixes_the_whole_course() {
    let first = live_through(20).await;
    assert_eq!(first, live_through(20).await);
    assert_ne!(first.1, live_through(21).await.1);
}
