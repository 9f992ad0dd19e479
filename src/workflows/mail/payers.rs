//! Writes a payer's message from the cache, if its cause still stands.

use super::{Draft, GONE, debits, invitations, payer_page, prices, sign_ups, yearly};
use crate::{
    domain::{
        authorizations::Authorization,
        invitations::payer_link,
        ledger::{Ledger, Receivable},
        mail::{MessageKind, MessageState, letter::Letter, to_payers::Addressee},
        problem::Problem,
    },
    store::mail::Message,
    workflows::{Panel, Result},
};

pub async fn draft(panel: &Panel, message: &mut Message) -> Result<Draft> {
    if let Some(switch) = message.kind.switch().filter(|_| !message.is_requested)
        && !panel.store.mail_switched_on().await?.contains(&switch)
    {
        return Ok(GONE);
    }
    let draft = match message.kind {
        MessageKind::Invitation | MessageKind::Reminder => invitations::draft(panel, message).await,
        MessageKind::PriceChange => prices::change(panel, message).await,
        MessageKind::PriceWithdrawn => prices::withdrawal(panel, message).await,
        MessageKind::ComingDebit => debits::coming(panel, message).await,
        MessageKind::Receipt => debits::receipt(panel, message).await,
        MessageKind::Invoice => debits::invoice(panel, message).await,
        MessageKind::YearlyStatement => yearly::draft(panel, message).await,
        MessageKind::PayerPage => payer_page::draft(panel, message).await,
        MessageKind::SignUp => sign_ups::draft(panel, message).await,
        _ => debits::debt(panel, message).await,
    };
    match draft {
        Err(Problem::NotFound) => Ok(GONE),
        draft => draft,
    }
}

pub(super) async fn addressee(panel: &Panel, own: &Authorization) -> Result<Addressee> {
    let invitation = match own.invitation_id {
        Some(id) => panel.store.invitation(id).await?,
        None => None,
    };
    Ok(Addressee {
        // The name that came with the address: for a sign-up, the payer's own may be someone else's.
        name: invitation
            .as_ref()
            .map(|own| own.terms.payer_name.clone())
            .or(own.particulars.payer_name.clone()),
        plan: own.plan_title.clone(),
        description: None,
        fee_word: panel.store.merchant().await?.fee_word,
        beneficiary: panel.store.subscription_of(own.id).await?.beneficiary,
        link: invitation
            .and_then(|own| own.token)
            .map(|token| panel.site.origin.clone() + &payer_link::path(&token)),
    })
}

pub(super) async fn ready(panel: &Panel, own: &Authorization, letter: Letter) -> Result<Draft> {
    Ok(addressed(panel.store.email_for(own.id).await?, letter))
}

/// Whom an invoice is written to, and at what address.
pub(super) async fn debtor(
    panel: &Panel,
    ledger: &Ledger,
    debt: &Receivable,
) -> Result<(Addressee, Option<String>)> {
    let subscription = debt.invoice.subscription_id.and_then(|id| ledger.subscription(id));
    let Some(own) =
        debt.authorization.as_ref().or(subscription.map(|one| &one.latest().authorization))
    else {
        let payer = panel.store.payer_of(ledger.id).await?.ok_or(Problem::NotFound)?;
        return Ok((
            Addressee {
                name: payer.name,
                plan: None,
                description: debt.plan_title(),
                fee_word: None,
                beneficiary: None,
                link: None,
            },
            panel.store.general_email(payer.id).await?,
        ));
    };
    let mut to =
        Addressee { description: debt.invoice.description.clone(), ..addressee(panel, own).await? };
    // Until it is approved or collected by Pix, a link shows only its invitation.
    to.link.take_if(|_| {
        ledger.mandate(own.id).is_some_and(|(own, mandate)| !own.opens_its_page(mandate))
    });
    Ok((to, panel.store.email_for(own.id).await?))
}

pub(super) fn addressed(email: Option<String>, letter: Letter) -> Draft {
    email.map_or(Draft::Unsent(MessageState::NoAddress), |to| Draft::Ready {
        to,
        letter: letter.into(),
    })
}
