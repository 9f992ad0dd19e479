//! How domain types are kept in columns.

use crate::domain::{
    invoices::{InvoiceKind, InvoiceState, Method, Waiver},
    sign_up::SignUpOutcome,
    subscriptions::SubscriptionState,
};
use sqlx::{
    Database, Decode, Encode, Sqlite, Type,
    encode::IsNull,
    error::BoxDynError,
    sqlite::{SqliteTypeInfo, SqliteValueRef},
};

use crate::domain::{
    accounts::Role,
    attention::{Cause, Concern},
    authorizations::{AuthorizationState, cycles::Frequency},
    billing::Biller,
    bulk::RowState,
    changes::{Outcome, audit::Category},
    charges::{ChargeState, RefundState},
    events::{EventKind, EventOutcome},
    imports::{Answer, ImportState, Verdict},
    invitations::Link,
    mail::{MessageKind, MessageState},
    money::Money,
    outgoing::{EventType, deliveries::DeliveryState},
    pauses::ChurnReason,
    pricing::{Mode, ModeSource, price_history::PriceChangeState},
    reports::{MovementKind, statement::DifferenceKind},
    time::Day,
};

macro_rules! column {
    ($type:ty as $stored:ty, $write:expr, $read:expr) => {
        impl Type<Sqlite> for $type {
            fn type_info() -> SqliteTypeInfo {
                <$stored as Type<Sqlite>>::type_info()
            }
        }

        impl Encode<'_, Sqlite> for $type {
            fn encode_by_ref(
                &self,
                buffer: &mut <Sqlite as Database>::ArgumentBuffer,
            ) -> Result<IsNull, BoxDynError> {
                <$stored as Encode<Sqlite>>::encode($write(*self), buffer)
            }
        }

        impl Decode<'_, Sqlite> for $type {
            fn decode(value: SqliteValueRef<'_>) -> Result<Self, BoxDynError> {
                let read: Option<Self> = $read(<$stored as Decode<Sqlite>>::decode(value)?);
                read.ok_or_else(|| concat!("not a ", stringify!($type)).into())
            }
        }
    };
}

macro_rules! coded_columns {
    ($($type:ty),+) => {$(
        column!(
            $type as String,
            |value: $type| value.code().to_owned(),
            |code: String| <$type>::from_code(&code)
        );
    )+};
}

column!(Money as i64, Money::centavos, |centavos| Some(Money::from_centavos(centavos)));
column!(Day as String, Day::iso, |iso| Day::try_from(iso).ok());
coded_columns!(
    SignUpOutcome,
    AuthorizationState,
    ChurnReason,
    DifferenceKind,
    MovementKind,
    ChargeState,
    EventKind,
    MessageKind,
    MessageState,
    EventType,
    DeliveryState,
    EventOutcome,
    Frequency,
    Link,
    Mode,
    ModeSource,
    Biller,
    Category,
    Cause,
    Concern,
    Answer,
    ImportState,
    Verdict,
    Outcome,
    PriceChangeState,
    RefundState,
    RowState,
    Role,
    InvoiceKind,
    InvoiceState,
    Method,
    SubscriptionState,
    Waiver
);
