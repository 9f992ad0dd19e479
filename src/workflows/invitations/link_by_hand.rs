//! For an invitation that several authorizations fit.

use super::linking;
use crate::{
    domain::{
        accounts::Staff,
        changes::{Change, Intent, Subject},
        form::{Fault, Field, Form},
        ids::{AuthorizationId, InvitationId},
        invitations::Link,
        problem::Problem,
    },
    workflows::{
        Panel, Result,
        changes::{run_idempotent, submission::Submission},
    },
};

/// Staff say which of the authorizations that fit an invitation is its own.
pub(crate) struct LinkInvitation {
    pub invitation: InvitationId,
    pub authorization: AuthorizationId,
}

pub async fn link(panel: &Panel, staff: &Staff, form: &Form) -> Result<()> {
    let id = InvitationId::parse(form.text(Field::Id)).ok_or(Problem::NotFound)?;
    let chosen =
        form.read(Field::Choice, |typed| AuthorizationId::parse(typed).ok_or(Fault::Required))?;
    let command = LinkInvitation { invitation: id, authorization: chosen };
    command.run(panel, Submission::of_form(staff, form)?).await.map(drop)
}

impl LinkInvitation {
    pub async fn run(self, panel: &Panel, submission: Submission) -> Result<Change> {
        let Self { invitation: id, authorization: chosen } = self;
        run_idempotent(panel, submission, "link".into(), move |request| async move {
            let now = request.panel.clock.now();
            let mut tx = request.panel.store.write().await?;
            if !tx
                .fits()
                .await?
                .iter()
                .any(|fit| (fit.invitation, fit.authorization) == (id, chosen))
            {
                return Err(Problem::WrongState);
            }
            let invitation = tx.invitation(id).await?;
            linking::attach(&mut tx, &invitation, chosen, Link::Staff).await?;
            linking::by_matching(&mut tx, now).await?;
            let subject = Subject { authorization_id: Some(chosen), ..Subject::default() };
            let intent = Intent::LinkInvitation { reference: invitation.terms.reference };
            let change = request.record(&mut tx, subject, intent).await?;
            tx.commit().await?;
            Ok(change)
        })
        .await
    }
}
