//! Answers to a payer who asks for their data, or for its erasure.

use serde_json::{Value, json};

use super::{lock_key, stored};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        ids::{LedgerId, PayerId},
        payers::{erasure::Reach, tax_id::TaxId},
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
        events, merchant,
    },
};

/// Everything that the panel holds on one payer. Its notes are for the payer, and so in Portuguese.
pub(crate) async fn export(panel: &Panel, staff: &Staff, id: PayerId) -> Result<Value> {
    let payer = stored(panel, id).await?;
    let records = panel.store.holdings(id, &payer.document).await?;
    let mut tx = panel.store.write().await?;
    tx.audit_about(&staff.email, id, Intent::ExportPayer {}).await?;
    tx.commit().await?;
    let endpoints: Vec<String> = panel
        .store
        .endpoints()
        .await?
        .iter()
        .filter_map(|one| Some(url::Url::parse(&one.url).ok()?.host_str()?.to_owned()))
        .collect();
    Ok(json!({
        "about": "Tudo o que este sistema guarda sobre um pagador, por tabela. Valores inteiros estão em centavos, e horários em UTC.",
        "merchant": merchant::load(panel).await?.lines(),
        "made_at": panel.clock.now().timestamp().to_string(),
        "shared_with": { "provider": panel.provider.kind().name(), "webhooks": endpoints },
        "records": records,
    }))
}

pub(crate) async fn erase(
    panel: &Panel,
    submission: Submission,
    id: PayerId,
    reach: Reach,
) -> Result<Change> {
    // An event that is waiting may tell of money.
    events::apply_pending(panel).await?;
    let change = run_idempotent(panel, submission, lock_key(id), move |request| async move {
        let panel = &request.panel;
        // A message on its way out would be recorded afterwards, with its address and its text.
        let _mail = panel.locks.take("mail").await;
        panel.store.review().await?;
        let mut tx = panel.store.write().await?;
        let (payer, ledger) = (stored(panel, id).await?, tx.ledger(LedgerId::of_payer(id)).await?);
        ledger.check_erasable(panel.clock.now())?;
        for (_, mandate) in ledger.mandates() {
            if panel.store.has_unknown_change(mandate.id()).await? {
                return Err(Problem::Unsettled);
            }
        }
        let with_identity = reach == Reach::Identity && !payer.document.is_erased();
        tx.erase_payer(id, with_identity.then(TaxId::erased).as_ref()).await?;
        let change = request
            .record(&mut tx, Subject::default(), Intent::ErasePayer { with_identity })
            .await?;
        tx.commit().await?;
        Ok(change)
    })
    .await?;
    panel.store.empty_the_log().await?;
    Ok(change)
}
