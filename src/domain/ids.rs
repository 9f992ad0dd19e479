//! The panel's own row ids. A provider's ids are text, kept beside these.

macro_rules! ids {
    ($($name:ident),+) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "ssr", derive(sqlx::Type), sqlx(transparent))]
        pub struct $name(pub i64);

        impl $name {
            pub fn parse(text: &str) -> Option<Self> {
                text.parse().ok().map(Self)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    )+};
}

ids!(
    AuthorizationId,
    BulkId,
    ChangeId,
    ChargeId,
    DeliveryId,
    EndpointId,
    EventId,
    ImportId,
    InvitationId,
    InvoiceId,
    LedgerId,
    MessageId,
    PayerId,
    PaymentId,
    PlanId,
    PriceChangeId,
    SubscriptionId,
    UserId
);

/// A payer's ledger has their number. A subscription whose payer is unknown has its own, with a minus sign.
impl LedgerId {
    pub fn of_payer(id: PayerId) -> Self {
        Self(id.0)
    }

    pub fn of_subscription(id: SubscriptionId) -> Self {
        Self(-id.0)
    }

    pub fn payer(self) -> Option<PayerId> {
        (self.0 > 0).then_some(PayerId(self.0))
    }
}
