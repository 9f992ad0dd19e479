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
    MessageId,
    PayerId,
    PlanId,
    PriceChangeId,
    UserId
);
