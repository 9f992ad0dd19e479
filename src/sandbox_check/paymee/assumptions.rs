//! The rows of `docs/paymee.md`, each as a claim that can be true or false.

use crate::sandbox_check::{Assumption, Weight};

assumptions! {
    NEW_PLAN_LIMITS Open "A new plan may have a longer description than an edit allows"
        => "Keep a description to 35 characters; the panel shows PayMee's refusal of a longer one.";
    REFUSAL_STATUS Open "A refusal comes with an HTTP status of 400 or more"
        => "It comes under HTTP 200, and the panel tells it by its body.";
    REFUSAL_CHANGES_NOTHING Needed "A refused change did not happen"
        => "Staff could repeat a change that was made.";
    REFUSAL_NAMES_FIELD Open "A refusal names its field"
        => "Errors show under the form, not beside the field.";
    NO_EMAIL Open "A checkout needs no e-mail"
        => "Give every payer an e-mail; the panel shows PayMee's refusal of one without.";
    DATE_FORM Open "A checkout's dates are plain when it is fixed, and timestamps when it is variable"
        => "The panel finds the other form at its first checkout, and keeps to it.";
    CODE_LIFE Open "A QR code may live 30 days"
        => "Codes live 3 days, and the payer's link makes a new one.";
    CNPJ_LETTERS Open "A CNPJ may have letters"
        => "Companies with the new kind of CNPJ cannot be invited.";
    LISTED_AT_CHECKOUT Open "An authorization can be found before it is approved"
        => "The panel links it once it is approved. The sandbox's controls need it sooner, so little else could be tried.";
    FIXED_AMOUNT_IS_READ Open "A read gives the amount of a fixed authorization"
        => "Fixed authorizations made outside the panel show no amount, or a wrong one, and revenue is off by as much.";
    CREATION_IN_UTC Open "An authorization's time of creation is in UTC"
        => "Creation times show three hours early.";
    APPROVAL Needed "An approved authorization reads as live"
        => "Approved payers do not show as active.";
    LIVE_SPELLING Open "A live authorization is called APPROVED"
        => "It is called ACTIVE, which the panel takes as well.";
    FIRST_PAYMENT_LISTED Open "A first payment is among the scheduled payments"
        => "The panel reads its own from their sales, and misses those of checkouts made elsewhere.";
    DUE_DAY Needed "A due date reads as the day that it is in São Paulo"
        => "Due dates are off by a day.";
    WEEKENDS Open "A charge may fall due on a weekend"
        => "It moves to a business day, which the panel shows once it is scheduled.";
    FIXED_PRICE Needed "A plan's new price does not reach a fixed authorization"
        => "The payer's bank would refuse those charges.";
    VARIABLE_PRICE Needed "A plan's new price reaches a variable authorization"
        => "Price edits do not change what payers pay; the price check flags each such charge.";
    SCHEDULED_AMOUNT Needed "A scheduled charge keeps its amount"
        => "A price edit reaches payers a cycle sooner than the panel says.";
    ONE_OFF Needed "A one-off amount prices the next charge, even below the plan's price, and a second one replaces the first"
        => "Do not use one-off amounts: the price check flags the charge, but only after it is scheduled.";
    FAILURE Needed "A charge that finds no funds reads as failed, with its reason"
        => "Failures may not reach the worklist, or the amounts owed.";
    RETRY Open "A retry is listed as a new instruction"
        => "It reuses the first. Polling then misses failures that a retry made good, unless webhooks tell them.";
    ONE_CYCLE_ONLY Needed "After such an amount, the next cycle is back at the plan's price"
        => "Give discounts only on fixed amounts or by Pix: a payer would keep a discount that has ended.";
    SKIPPED_CYCLE Needed "A cancelled charge is not scheduled again, and its authorization stays live"
        => "Do not use pauses: a paused cycle may be debited, and goes to the worklist to be refunded.";
    COLLECTION_ID Open "The sandbox's controls know a charge by its instruction"
        => "Only the simulator differs.";
    REFUND Needed "The calls that read and refund a sale work on a charge's"
        => "Refunds from the panel fail; make them at PayMee.";
    STATEMENT_SALE Needed "The statement lists a debit as a sale with the charge's own token, on São Paulo's day"
        => "Paid charges show as differences in reports, and their money as other sales.";
    STATEMENT_FEE Open "The statement gives each sale's fee, in reais"
        => "Reports show fees as unknown, or a net that differs from PayMee's.";
    STATEMENT_FINAL_DATE Open "The statement includes its final date"
        => "The panel asks for one day more, so nothing is missed.";
    STATEMENT_REFUND Open "A refund in the statement has its sale's reference"
        => "A refund made outside the panel is looked for among its payer's last twelve payments.";
    SYNC Needed "A sync shows the refund once"
        => "Refunded amounts are wrong.";
    VOID Needed "A one-off checkout can be made and voided"
        => "Collecting a debt by Pix fails, or an old link stays payable.";
    CHECKOUT_REFERENCE Needed "A one-off checkout is found by its reference"
        => "After a lost answer, the panel cannot void a checkout. Nobody has its link, so nobody pays it.";
    CANCELLATION Needed "A cancelled authorization stops being live"
        => "Check each cancellation at PayMee.";
    EVENTS Open "Events reach a checkout's callbackURL, with the charge's own sale token"
        => "The panel polls, and knows a charge by its cycle.";
    REVERSAL Needed "A reversal is listed once, and as a refund in the statement"
        => "It counts twice as returned, or shows as a difference.";
    CALENDAR Needed "Cycles clamp at month ends, a plan's period counts its charges, and one can be cancelled until 22:00 on its eve"
        => "Projected dates are off by days, or PayMee refuses a late cancellation.";
}
