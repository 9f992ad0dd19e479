//! The rows of "Assumptions" in `docs/asaas.md`, each as a claim that can be true or false.

use crate::sandbox_check::{Assumption, Weight};

assumptions! {
    EMPTY_REQUEST Open "An empty request is refused as invalid"
        => "`cadencia doctor` cannot tell whether the key may write.";
    REFUSAL_NAMES_FIELD Open "A refusal's field can be told from its code or wording"
        => "Errors show under the form, not beside the field.";
    CNPJ_LETTERS Open "A CNPJ may have letters"
        => "Companies with the new kind of CNPJ cannot be invited.";
    CREATION_DAY Open "An authorization was created on the day in its idRec"
        => "Those made outside the panel show a wrong date of creation.";
    LONG_REFERENCE Open "A reference of 51 characters is kept whole"
        => "The panel finds a charge among its payer's, or uses a short reference.";
    LISTING_DELAY Needed "A new payment is listed within 90 seconds"
        => "After a lost answer, only Asaas's own rule stands against a second charge for a cycle.";
    REFUSAL_CHANGES_NOTHING Needed "A refused change did not happen"
        => "Staff could repeat a change that was made. A charge is still found by its reference.";
    SMALL_AMOUNT Open "A charge may be as small as R$ 1,00"
        => "Smaller charges are refused, and go to the worklist with Asaas's words.";
    LIST_ORDER Open "Lists give the oldest first"
        => "The panel filters by date, so their order does not matter.";
    DELETED_PAYMENTS Open "A deleted payment is not listed"
        => "The panel hears of a deletion sooner than by its daily read.";
    REFUND_APPROVAL Open "A refund needs no approval at Asaas"
        => "Someone must approve each refund there; the worklist says which are waiting.";
    TIME_ZONE Open "Times with no zone are Brasília's"
        => "Timelines are off by up to three hours.";
    STATEMENT_PAYMENT Needed "The statement lists a payment under the payment's own id"
        => "Paid charges show as differences in reports.";
    STATEMENT_TYPE Open "The statement calls a payment PAYMENT_RECEIVED"
        => "It calls it a Pix credit, which the panel reads as well.";
    STATEMENT_FEE Needed "A fee's type has the word FEE, and it names its payment"
        => "Fees show as unknown or among other movements, and the net is too high.";
    SYNC Needed "A sync shows the refund once"
        => "Refunded amounts are wrong.";
    BILLING Needed "A cycle's charge is taken ten days ahead, at the plan's new price, and gets a debit"
        => "The panel cannot bill as it plans to; the worklist says why each charge was refused.";
    CUSTOMER Needed "A cycle's charge is filed under its authorization's customer"
        => "Charges that the panel did not create show as payments that fit no charge.";
    SECOND_CHARGE Open "A second charge for one cycle is refused"
        => "Only the panel's own checks stand against one, so let no other system bill these payers.";
    CANCELLED_DEBITS Open "Cancelling an authorization cancels its scheduled debit"
        => "That debit may still run; the panel reads it again, and shows what it finds.";
    DISCOUNT Needed "A cycle's charge may be below the authorization's minimum"
        => "Such a discounted charge is refused, and goes to the worklist. Ask for a minimum below any discounted price.";
    VOID Needed "A one-off Pix can be made for a payer who has an authorization, and deleted"
        => "Collecting an invoice by Pix fails, or an old link stays payable.";
    CHECKOUT_REFERENCE Needed "A one-off Pix is found by its reference"
        => "After a lost answer, the panel cannot delete it, and Asaas may remind the payer of it.";
    RETRIES Needed "A debit without funds is refused by 21:00, and can be retried by its latest or its original attempt"
        => "Failed charges are not retried, and go to the worklist.";
    CASH Open "Marking a payment as received in cash does not stop its debit"
        => "The panel's warning is needless.";
    CALENDAR Needed "Cycles count from the start date, and clamp at month ends"
        => "Asaas refuses those charges, and the worklist says why.";
    SPLIT_REFUND Open "A whole refund takes its split back, and a partial one comes out of your own part" => "You pay the partner's share of a refund, or the dialog's warning is needless.";
    FEE_WAIVER Open "FREE_PAYMENT_USE and PROMOTIONAL_CODE_CREDIT give a fee back" => "Fees are off by those entries; the change in the balance is still right.";
    REFUND_LIMIT Open "A refund is refused after 90 days" => "The dialog's warning is needless.";
    CHARGEBACK Open "A chargeback's type starts with CHARGEBACK"
        => "It is totalled among other movements.";
}
