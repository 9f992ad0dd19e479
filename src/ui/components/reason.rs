//! A reason code in words.

use crate::{
    domain::reasons::{self, Chances, Context},
    ui::i18n::*,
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

/// The advice for a charge as it stands today, with whether to collect it another way.
pub fn charge_advice(context: Context, code: &str, chances: Chances) -> String {
    let known = reasons::find(context, code);
    let step =
        known.map_or(advice(context, code), |reason| reason.advice_given(chances).say(language()));
    let is_lost = context == Context::ChargeFailed
        && !chances.may_be_retried
        && known.is_none_or(|reason| !reason.rules_out_collecting(chances));
    match is_lost {
        true => {
            tf!("Envie um Pix desta cobrança. {step}", "Send a Pix for this invoice. {step}")
        }
        false => step.to_owned(),
    }
}

/// With the code itself only where the panel has no words for it.
pub fn reason(context: Context, code: &str) -> String {
    match reasons::find(context, code) {
        Some(_) => meaning(context, code).to_owned(),
        None => format!("{} ({code})", meaning(context, code)),
    }
}
