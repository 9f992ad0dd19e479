use super::money::Money;

coded_enum! {
    /// What the payer authorized: one exact amount, or whatever the plan costs above a minimum.
    Mode {
        Fixed = "fixed",
        Variable = "variable",
    }
}

coded_enum! {
    /// How a mode came to be known, strongest first.
    ModeSource {
        Event = "event",
        Invitation = "invitation",
        History = "history",
    }
}

/// What a cycle costs. `authorized` is the exact amount when fixed and the minimum when variable.
pub fn cycle_price(mode: Mode, authorized: Money, plan: Option<Money>) -> Money {
    match mode {
        Mode::Fixed => authorized,
        Mode::Variable => plan.unwrap_or(authorized).max(authorized),
    }
}
