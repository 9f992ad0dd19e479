//! The controls that exist in PayMee's sandbox only, and stand in for the payer and their bank.

use reqwest::Method;

use super::PayMee;
use crate::{
    domain::status::PayerAct,
    providers::{Result, loose::Nothing},
};

impl PayMee {
    async fn control(&self, path: &[&str]) -> Result<()> {
        let path = [&["pix-automatic", "sandbox", "sim"], path].concat();
        self.http.write(Method::POST, &path, &Nothing {}).await.map(|Nothing {}| ())
    }

    pub async fn act_as_payer(&self, id_rec: &str, act: PayerAct) -> Result<()> {
        let step = match act {
            PayerAct::Approve => "approved",
            PayerAct::Reject => "rejected",
            PayerAct::Cancel => "cancelled",
        };
        self.control(&["mandate", id_rec, step]).await
    }

    /// Only one that is due in 2 to 10 days.
    pub(crate) async fn schedule_next_charge(&self, id_rec: &str) -> Result<()> {
        self.control(&["recurrence", id_rec, "run-due"]).await
    }

    /// For lack of funds.
    pub(crate) async fn fail_next_charge(&self, id_rec: &str) -> Result<()> {
        self.control(&["recurrence", id_rec, "fail", "AM04"]).await
    }

    pub(crate) async fn pay_next_charge(&self, id_rec: &str) -> Result<()> {
        self.control(&["recurrence", id_rec, "scenario", "approve-and-settle"]).await
    }

    pub(crate) async fn retry_charge(&self, instruction_id: &str) -> Result<()> {
        self.control(&["collection", instruction_id, "retry"]).await
    }

    /// Assumed: a collection's `txId` is its `instructionId`.
    pub(crate) async fn pay_charge(&self, instruction_id: &str) -> Result<()> {
        self.control(&["collection", instruction_id, "concluded"]).await
    }
}
