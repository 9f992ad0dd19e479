//! Confirms that an invitation's link is to be revoked.

use leptos::prelude::*;

use super::api::RevokeLink;
use crate::{
    domain::form::{Field, Form},
    ui::{
        components::*,
        i18n::*,
        url_state::{UrlState, with_dialog},
    },
};

pub async fn dialog(id: String) -> AnyView {
    let invitation = with_dialog(&untrack(|| UrlState::current().address()), "invitation", &id);
    let form = FormState::new::<RevokeLink>(
        Form::default().with(Field::Id, id).with(Field::Back, invitation),
    );
    view! {
        <PostForm form>
            <div class="dialog-body"><p>{t(
                "O link deixa de abrir, inclusive nos e-mails e recibos já enviados. A recorrência continua, e um QR Code já enviado vale até expirar. Depois você pode criar um novo link.",
                "The link stops opening, in e-mails and receipts already sent too. The subscription goes on, and a QR code already sent is valid until it expires. You can make a new link afterwards.",
            )}</p></div>
            <DialogActions form submit=t("Revogar link", "Revoke link") danger=true />
        </PostForm>
    }.into_html()
}
