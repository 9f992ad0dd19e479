//! What every write shares: its role, its idempotency key, and the answer for each way that it can end.

use axum::{
    Json,
    body::Bytes,
    extract::{FromRequest, FromRequestParts},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use utoipa::ToSchema;

use super::{
    ROOT,
    caller::Caller,
    input::{Id, MAX_BODY_BYTES, deserialize},
    problem::{ApiError, ProblemDetails},
};
use crate::{
    domain::{accounts::Role, api::Resource, ids::ChangeId, problem::Problem},
    workflows::{
        self, Panel,
        accounts::secrets::digest,
        api::requests::{self, Progress},
        changes::submission::Submission,
    },
};

const KEY_HEADER: &str = "Idempotency-Key";
const LONGEST_KEY: usize = 255;

/// A write that an operator's token may make, or with `FOR_ADMINS` only an administrator's.
pub struct Write<const FOR_ADMINS: bool = false> {
    caller: Caller,
    submission: Submission,
    body: Value,
    /// It answers with the subscription, though its change is to an authorization.
    is_to_subscription: bool,
    /// It answers 201.
    is_creation: bool,
}

impl<const FOR_ADMINS: bool> FromRequest<Panel> for Write<FOR_ADMINS> {
    type Rejection = ApiError;

    async fn from_request(
        request: axum::extract::Request,
        panel: &Panel,
    ) -> Result<Self, ApiError> {
        let (mut parts, body) = request.into_parts();
        let caller = Caller::from_request_parts(&mut parts, panel).await?;
        if caller.staff.role < if FOR_ADMINS { Role::Admin } else { Role::Operator } {
            return Err(Problem::Forbidden.into());
        }
        let is_plain = |key: &&str| {
            (1..=LONGEST_KEY).contains(&key.len())
                && key.bytes().all(|byte| byte.is_ascii_graphic())
        };
        let key = parts
            .headers
            .get(KEY_HEADER)
            .and_then(|key| key.to_str().ok())
            .filter(is_plain)
            .map(str::to_owned)
            .ok_or_else(|| {
                ApiError::new(
                    StatusCode::BAD_REQUEST,
                    "key_needed",
                    "Every write needs an Idempotency-Key header.",
                )
                .at(
                    KEY_HEADER,
                    format!("Use 1 to {LONGEST_KEY} visible ASCII characters, such as a UUID."),
                )
            })?;
        let path = parts.uri.path().to_owned();
        let bytes = Bytes::from_request(axum::extract::Request::from_parts(parts, body), panel)
            .await
            .map_err(|refusal| match refusal.status() {
                StatusCode::PAYLOAD_TOO_LARGE => ApiError::new(
                    refusal.status(),
                    "too_large",
                    format!("A body may have {MAX_BODY_BYTES} bytes."),
                ),
                _ => malformed("it did not arrive whole"),
            })?;
        let fields: serde_json::Map<String, Value> =
            serde_json::from_slice(if bytes.is_empty() { b"{}" } else { &bytes })
                .map_err(malformed)?;
        // Written afresh, so that spacing and the order of fields make no other request.
        let mut body = Value::Object(fields);
        body.sort_all_objects();
        let (user, input) = (caller.staff.id, digest(&format!("{path} {body}")));
        let mut submission = Submission::of_token(user, key.clone(), input.clone());
        // The IETF's draft quotes the key. Earlier releases stored the quotes, and such a key keeps its answer.
        if let Some(bare) = key
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
            .filter(|bare| !bare.is_empty())
            && requests::progress(panel, &submission.stored_key(), user).await?.is_none()
        {
            submission = Submission::of_token(user, bare.to_owned(), input);
        }
        Ok(Self { caller, submission, body, is_to_subscription: false, is_creation: false })
    }
}

fn malformed(cause: impl std::fmt::Display) -> ApiError {
    ApiError::new(
        StatusCode::BAD_REQUEST,
        "malformed",
        format!("The body must be a JSON object: {cause}."),
    )
}

impl<const FOR_ADMINS: bool> Write<FOR_ADMINS> {
    pub fn on_subscription(self) -> Self {
        Self { is_to_subscription: true, ..self }
    }

    pub fn creating(self) -> Self {
        Self { is_creation: true, ..self }
    }

    pub async fn run<B, F>(
        self,
        command: impl FnOnce(Panel, B, Submission) -> F + Send + 'static,
    ) -> Result<Response, ApiError>
    where
        B: DeserializeOwned + Send + 'static,
        F: Future<Output = workflows::Result<ChangeId>> + Send + 'static,
    {
        let (caller, id, body) =
            (self.caller, self.submission.stored_key(), deserialize(self.body)?);
        let progress = requests::run_once(
            &caller.panel,
            self.submission,
            self.is_to_subscription,
            move |panel, submission| command(panel, body, submission),
        )
        .await;
        match progress {
            Ok(Progress::Answered(Ok(made))) if self.is_creation => {
                Ok((StatusCode::CREATED, Json(made)).into_response())
            }
            Ok(Progress::Answered(Ok(changed))) => Ok(Json(changed).into_response()),
            Ok(Progress::Answered(Err(problem))) | Err(problem) => {
                Err(ApiError::of(&problem, caller.provider()))
            }
            Ok(Progress::NotDone) => Err(ApiError::not_done()),
            Ok(unknown @ (Progress::Pending | Progress::Unverifiable)) => {
                let request = Request::of(&caller, id, unknown);
                Ok((StatusCode::ACCEPTED, [(header::LOCATION, request.url.clone())], Json(request))
                    .into_response())
            }
        }
    }
}

/// A write whose outcome was not known when it was answered.
#[derive(Serialize, ToSchema)]
pub struct Request {
    id: String,
    /// Where to ask again, as a path on this panel.
    url: String,
    state: RequestState,
    /// Once `done`, what the write would have answered.
    result: Option<Resource>,
    /// Once `failed`.
    problem: Option<ProblemDetails>,
}

/// `unverifiable` is final: the provider's answer was lost, and it offers no way to check.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum RequestState {
    Pending,
    Done,
    Failed,
    Unverifiable,
}

impl Request {
    fn of(caller: &Caller, id: String, progress: Progress) -> Self {
        let (state, result, error) = match progress {
            Progress::Answered(Ok(resource)) => {
                (RequestState::Done, Some(caller.staff.shown(resource)), None)
            }
            Progress::Answered(Err(problem)) => {
                (RequestState::Failed, None, Some(ApiError::of(&problem, caller.provider())))
            }
            Progress::NotDone => (RequestState::Failed, None, Some(ApiError::not_done())),
            Progress::Pending => (RequestState::Pending, None, None),
            Progress::Unverifiable => (RequestState::Unverifiable, None, None),
        };
        Self {
            url: format!("{ROOT}/requests/{id}"),
            id,
            state,
            result,
            problem: error.map(|error| *error.details),
        }
    }
}

/// Ask what became of a write that was answered 202
#[utoipa::path(get, path = "/requests/{id}", tag = "requests", params(("id" = String, Path)), responses((status = 200, description = "How it stands", body = Request)))]
pub async fn get_request(caller: Caller, Id(id): Id) -> Result<Json<Request>, ApiError> {
    let progress =
        requests::progress(&caller.panel, &id, caller.staff.id).await?.ok_or(Problem::NotFound)?;
    Ok(Json(Request::of(&caller, id, progress)))
}
