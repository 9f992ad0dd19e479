//! A reason code in words, with the code itself in small print.

use leptos::prelude::*;

use crate::{
    domain::reasons::{self, Context},
    ui::words::*,
};

pub fn meaning(context: Context, code: &str) -> &'static str {
    let unknown = t("Motivo desconhecido", "Unknown reason");
    reasons::find(context, code).map_or(unknown, |reason| reason.meaning.say(language()))
}

pub fn advice(context: Context, code: &str) -> &'static str {
    let unknown = tp!(
        "Pergunte {TO_PROVIDER} o que este código significa.",
        "Ask {PROVIDER} what this code means."
    );
    reasons::find(context, code).map_or(unknown, |reason| reason.advice.say(language()))
}

pub fn reason(context: Context, code: String) -> AnyView {
    view! { {meaning(context, &code)} " " <code class="code">{code.clone()}</code> }.into_any()
}
