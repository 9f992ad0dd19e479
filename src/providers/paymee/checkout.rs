//! Sends a checkout. PayMee's documentation gives two forms for its dates and two limits for its
//! QR code's life, so a refusal of one is followed by the other.

use reqwest::Method;

use super::{PayMee, answers::CheckoutAnswer, requests::CheckoutBody};
use crate::{
    domain::{form::Field, invitations::InvitationTerms, pricing::Mode, problem::ProviderFault},
    providers::{CallError, Checkout, Quirks, Result},
};

/// The lower of the two limits on `maxAge`.
const SHORT_CODE_MINUTES: i64 = 4320;
/// The fields whose form the panel chooses.
const OWN_CHOICES: [Field; 3] = [Field::FirstDate, Field::LastDate, Field::Validity];

impl PayMee {
    pub async fn checkout(&self, plan_id: &str, terms: &InvitationTerms) -> Result<Checkout> {
        let mut checkout = self.send_in_any_form(plan_id, terms).await?;
        if let (None, Some(sale_token)) = (&checkout.qr_code, &checkout.sale_token) {
            checkout.qr_code = self.qr_code(sale_token).await.ok();
        }
        Ok(checkout)
    }

    /// A refused checkout creates nothing, and every try has the same unique reference.
    async fn send_in_any_form(&self, plan_id: &str, terms: &InvitationTerms) -> Result<Checkout> {
        let known = self.quirks.get();
        let mut refusal = match self.send_checkout(plan_id, terms, known).await {
            Err(error) if may_be_about_form(&error) => error,
            outcome => return outcome,
        };
        for quirks in other_forms(known, terms, &refusal) {
            match self.send_checkout(plan_id, terms, quirks).await {
                Ok(checkout) => {
                    self.quirks.set(quirks);
                    return Ok(checkout);
                }
                // Staff should see what is wrong with their input, and not with the panel's form.
                Err(error) if is_refusal(&error) => {
                    if gravity(&error) < gravity(&refusal) {
                        refusal = error;
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Err(refusal)
    }

    async fn send_checkout(
        &self,
        plan_id: &str,
        terms: &InvitationTerms,
        quirks: Quirks,
    ) -> Result<Checkout> {
        let body = CheckoutBody::new(plan_id, terms, self.callback_url.as_deref(), quirks);
        let answer: CheckoutAnswer =
            self.http.write(Method::POST, &["checkout", "pix-automatic"], &body).await?;
        answer.into_checkout().ok_or(CallError::Lost(ProviderFault::Unreadable))
    }
}

/// The likeliest first.
fn other_forms(known: Quirks, terms: &InvitationTerms, refusal: &CallError) -> Vec<Quirks> {
    let mut other_dates = known;
    match terms.offer.mode {
        Mode::Fixed => other_dates.fixed_dates_have_time ^= true,
        Mode::Variable => other_dates.variable_dates_are_plain ^= true,
    }
    let shorter =
        |quirks: Quirks| Quirks { longest_code_minutes: Some(SHORT_CODE_MINUTES), ..quirks };
    let can_be_shorter =
        known.longest_code_minutes.is_none() && terms.validity_minutes > SHORT_CODE_MINUTES;
    let mut forms = match (can_be_shorter, blamed(refusal).any(|field| field == Field::Validity)) {
        (false, _) => vec![other_dates],
        (true, true) => vec![shorter(known), shorter(other_dates)],
        (true, false) => vec![other_dates, shorter(known), shorter(other_dates)],
    };
    // Both documents give a fixed checkout plain dates, so a fault in its reference is just that.
    if own_faults(refusal) == 0 && blamed(refusal).next().is_some() {
        forms.retain(|quirks| known.fixed_dates_have_time || !quirks.fixed_dates_have_time);
    }
    forms
}

fn is_refusal(error: &CallError) -> bool {
    matches!(error, CallError::Refused { .. } | CallError::Failed(ProviderFault::Status(400 | 422)))
}

/// The documented refusal names the reference whatever was wrong, so that proves nothing.
fn may_be_about_form(error: &CallError) -> bool {
    is_refusal(error)
        && (own_faults(error) > 0 || blamed(error).all(|field| field == Field::Reference))
}

/// Where refusals name no field, the one that has less to say has lost its complaint about the form.
fn gravity(error: &CallError) -> (usize, usize) {
    let length =
        if let CallError::Refused { message, .. } = error { message.len() } else { usize::MAX };
    (own_faults(error), length)
}

fn own_faults(error: &CallError) -> usize {
    blamed(error).filter(|field| OWN_CHOICES.contains(field)).count()
}

fn blamed(error: &CallError) -> impl Iterator<Item = Field> {
    let fields = if let CallError::Refused { fields, .. } = error { &fields[..] } else { &[] };
    fields.iter().map(|(field, _)| *field)
}
