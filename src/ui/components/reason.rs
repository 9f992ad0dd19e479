//! A reason code in words, with the code itself in small print.

use leptos::prelude::*;

use crate::{
    domain::reasons::{self, Context},
    ui::words::{language, t},
};

pub fn meaning(context: Context, code: &str) -> &'static str {
    let unknown = t("Motivo desconhecido", "Unknown reason");
    reasons::find(context, code).map_or(unknown, |reason| reason.meaning.say(language()))
}

pub fn advice(context: Context, code: &str) -> &'static str {
    let unknown =
        t("Pergunte à PayMee o que este código significa.", "Ask PayMee what this code means.");
    reasons::find(context, code).map_or(unknown, |reason| reason.advice.say(language()))
}

pub fn reason(context: Context, code: String) -> AnyView {
    view! { {meaning(context, &code)} " " <code class="code">{code.clone()}</code> }.into_any()
}
