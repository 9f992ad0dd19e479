//! Who asks for a command, and the key that makes asking twice harmless.

use crate::{
    domain::{
        accounts::Staff,
        form::{Field, Form},
        ids::UserId,
        problem::Problem,
    },
    workflows::{Result, accounts::secrets},
};

#[derive(Debug, Clone)]
pub(crate) enum Actor {
    /// A signed-in user. `input_digest` tells a repeat from a key that was reused for other input.
    User { id: UserId, input_digest: String },
    /// A program with an API token.
    Token { id: UserId, input_digest: String },
    /// A background job, in the name of whoever set it up. Its key already determines its input.
    Job { on_behalf_of: UserId },
}

#[derive(Debug, Clone)]
pub(crate) struct Submission {
    pub actor: Actor,
    key: String,
}

impl Submission {
    pub fn of_form(staff: &Staff, form: &Form) -> Result<Self> {
        let key =
            Some(form.text(Field::Key)).filter(|key| !key.is_empty()).ok_or(Problem::Malformed)?;
        // The digest is stored, and a password could be guessed from it.
        let input = form.clone().without(&[Field::Back, Field::Password]);
        let input_digest = secrets::digest(&serde_json::json!(input).to_string());
        Ok(Self { actor: Actor::User { id: staff.id, input_digest }, key: key.to_owned() })
    }

    pub fn of_token(id: UserId, key: String, input_digest: String) -> Self {
        Self { actor: Actor::Token { id, input_digest }, key }
    }

    /// For work that must happen at most once for `key`.
    pub fn of_job(on_behalf_of: UserId, key: String) -> Self {
        Self { actor: Actor::Job { on_behalf_of }, key }
    }

    /// For work that reads the provider's present state before it sends, and so is safe to repeat.
    pub fn of_repeatable_job(on_behalf_of: UserId) -> Self {
        Self::of_job(on_behalf_of, secrets::random_token())
    }

    pub fn user(&self) -> UserId {
        match self.actor {
            Actor::User { id, .. } | Actor::Token { id, .. } | Actor::Job { on_behalf_of: id } => {
                id
            }
        }
    }

    /// The key as it is stored: each user has keys of their own.
    pub fn stored_key(&self) -> String {
        secrets::digest(&format!("{}:{}", self.user(), self.key))
    }

    pub fn input_digest(&self) -> Option<&str> {
        match &self.actor {
            Actor::User { input_digest, .. } | Actor::Token { input_digest, .. } => {
                Some(input_digest)
            }
            Actor::Job { .. } => None,
        }
    }
}
