//! Payers enrol by themselves. The page is open to strangers, so the terms come from the plan, the
//! attempts are limited, and the answer is the same whether or not the document is a customer's.

use crate::domain::{form::Fault, merchant::Documents};
use crate::{domain::plans::PlanOptions, workflows::invitations::parse_beneficiary};
use std::net::{IpAddr, Ipv6Addr};

use super::{
    Panel, Result,
    accounts::secrets::{digest, random_token},
    changes::{run_idempotent, submission::Submission, was_sent},
    invitations::{Invite, Occasion, new_reference},
    sync::quota,
};
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Field, Form, Reader},
        invitations::{InvitationTerms, Offer, parse_name, quoted_price},
        money::Money,
        payers::{
            contact::{Phone, parse_email},
            tax_id::TaxId,
        },
        plans::Plan,
        problem::Problem,
        sign_up::SignUpTerms,
    },
    store::sign_up::Attempt,
};

pub const VALIDITY_MINUTES: i64 = 24 * 60;

pub struct SetSignUp {
    pub plan_id: String,
    pub terms: SignUpTerms,
}

impl SetSignUp {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let (plan, terms) = (
            panel.store.plan_by_provider_id(&self.plan_id).await?.ok_or(Problem::NotFound)?,
            self.terms,
        );
        run_idempotent(
            panel,
            submission,
            format!("sign-up:{}", plan.id),
            move |request| async move {
                let mut tx = request.panel.store.write().await?;
                tx.save_sign_up_link(plan.id, &random_token(), &terms).await?;
                let intent = Intent::SetSignUp {
                    is_open: terms.is_open,
                    allows_rejoining: terms.allows_rejoining,
                    mode: terms.mode,
                };
                let change = request
                    .record(
                        &mut tx,
                        Subject { plan_id: Some(plan.id), ..Subject::default() },
                        intent,
                    )
                    .await?;
                tx.commit().await?;
                Ok(change)
            },
        )
        .await
    }
}

/// From the cache alone. A link that is off is the same as one that never was.
pub async fn open(panel: &Panel, token: &str) -> Result<(Plan, Offer)> {
    let link = panel
        .store
        .sign_up_link(token)
        .await?
        .filter(|link| link.terms.is_open)
        .ok_or(Problem::NotFound)?;
    let plan =
        panel.store.plan_by_provider_id(&link.plan_provider_id).await?.ok_or(Problem::NotFound)?;
    let offer = link
        .terms
        .offer(&plan, panel.clock.today(), panel.provider.can())
        .ok_or(Problem::NotFound)?;
    Ok((plan, offer))
}

pub struct SignUp {
    /// Random, and known only to the browser that the form was given to.
    key: String,
    name: String,
    document: TaxId,
    email: String,
    phone: Option<Phone>,
    beneficiary: Option<String>,
    consent: Option<Documents>,
    /// The price that the page showed. It can only make the sign-up fail.
    quoted_price: Option<Money>,
}

impl SignUp {
    pub fn from_form(
        form: &Form,
        plan: &Plan,
        options: &PlanOptions,
        consent: Option<Documents>,
    ) -> Result<Self> {
        // A short key could be guessed, and with it someone else's link.
        let key = Some(form.text(Field::Key).to_owned())
            .filter(|key| key.len() >= 32)
            .ok_or(Problem::Malformed)?;
        let mut reader = Reader::new(form);
        let name = reader.required(Field::Name, parse_name);
        let document = reader.required(Field::Document, TaxId::parse);
        let email = reader.required(Field::Email, parse_email);
        let phone = reader.optional(Field::Phone, Phone::parse);
        let beneficiary = options
            .beneficiary_label
            .as_ref()
            .and_then(|_| reader.required(Field::Beneficiary, parse_beneficiary))
            .flatten();
        if consent.as_ref().is_some_and(|shown| shown.version() != form.text(Field::Consent)) {
            reader.refuse(Field::Consent, Fault::Consent);
        }
        reader.finish(|| {
            Some(Self {
                key,
                name: name?,
                document: document?,
                email: email?,
                phone,
                beneficiary,
                consent,
                quoted_price: quoted_price(form, plan),
            })
        })
    }

    /// Returns the token of the new invitation's link.
    pub async fn run(
        self,
        panel: &Panel,
        (plan, offer): (Plan, Offer),
        source: IpAddr,
    ) -> Result<String> {
        let typed = serde_json::json!([
            plan.id,
            self.key,
            self.name,
            self.document,
            self.email,
            self.phone,
            self.beneficiary
        ]);
        let submission = Submission::of_job(Staff::PANEL, format!("join-{typed}"));
        // Held throughout, so that a double submit counts as one attempt.
        let _lock = panel.locks.take(&submission.stored_key()).await;
        let attempt = Attempt {
            source: digest(&network(source).to_string()),
            document: digest(self.document.as_str()),
            email: digest(&self.email),
        };
        let is_first_try = !was_sent(panel, &submission).await?;
        if is_first_try {
            quota::allow_spare(panel).await?;
            // Counted beforehand, so that many at once cannot slip past the limits.
            if !panel.store.admit_sign_up(&attempt, panel.clock.now()).await? {
                return Err(Problem::Throttled { minutes: 24 * 60 });
            }
        }
        let terms = InvitationTerms {
            reference: new_reference(panel.clock.today()),
            payer_name: self.name,
            payer_document: self.document,
            email: Some(self.email),
            phone: self.phone,
            offer,
            retries: plan.terms.retries.unwrap_or(false),
            validity_minutes: VALIDITY_MINUTES,
        };
        let invite = Invite {
            beneficiary: self.beneficiary,
            consent: self.consent,
            quoted_price: self.quoted_price,
            ..Invite::new(plan, terms, Occasion::SignUp)
        };
        let made = invite.run(panel, submission.clone()).await;
        if is_first_try && !was_sent(panel, &submission).await? {
            let mut tx = panel.store.write().await?;
            tx.forget_sign_up_attempt(&attempt).await?;
            tx.commit().await?;
        }
        made?.token.ok_or(Problem::NotFound)
    }
}

/// One subscriber has a whole IPv6 /64 to pick addresses from.
fn network(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V6(own) => Ipv6Addr::from_bits(own.to_bits() >> 64 << 64).into(),
        IpAddr::V4(_) => address,
    }
}
