use anyhow::{Result, ensure};
use secrecy::ExposeSecret;

use super::{
    serve::stop_signal,
    settings::{Settings, listen, secret},
};
use crate::{
    domain::provider::ProviderKind,
    simulator::{Simulator, asaas, paymee},
};

#[derive(clap::Args)]
pub struct Options {
    /// Start with this many invented payers and a year of charges
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    authorizations: Option<u32>,
    /// Where to send the account's webhooks (loopback only)
    #[arg(long, value_name = "URL")]
    webhook_url: Option<url::Url>,
}

pub async fn run(settings: &Settings, options: Options) -> Result<()> {
    let (kind, address) = (settings.account.kind()?, settings.address("127.0.0.1:3001")?);
    ensure!(address.ip().is_loopback(), "CADENCIA_LISTEN: the simulator listens on loopback only");
    // A secret that was set is not printed back.
    let credential = |name: &str, default: &str| -> Result<(String, String)> {
        Ok(match secret(name)? {
            Some(set) => (set.expose_secret().to_owned(), format!("{name} as it is set here")),
            None if default.contains('$') => (default.to_owned(), format!("{name}='{default}'")),
            None => (default.to_owned(), format!("{name}={default}")),
        })
    };
    let (key, token) = match kind {
        ProviderKind::PayMee => (
            credential("PAYMEE_API_KEY", paymee::DEFAULT_KEY)?,
            credential("PAYMEE_API_TOKEN", paymee::DEFAULT_TOKEN)?,
        ),
        ProviderKind::Asaas => (
            credential("ASAAS_API_KEY", asaas::DEFAULT_KEY)?,
            credential("ASAAS_WEBHOOK_TOKEN", asaas::DEFAULT_WEBHOOK_TOKEN)?,
        ),
    };

    let simulator = Simulator::new(kind, settings.clock()?, (&key.0, &token.0), 1)?;
    if let Some(count) = options.authorizations {
        simulator.invent_history(count as usize);
    }
    if let Some(url) = options.webhook_url {
        simulator.set_webhook_url(url.as_str());
    }
    let listener = listen(address).await?;
    println!("A simulated {} is serving. Point the panel at it with:", kind.name());
    println!("  CADENCIA_PROVIDER={}", kind.code());
    println!(
        "  {}_BASE_URL=http://{}\n  {}\n  {}",
        kind.code().to_uppercase(),
        listener.local_addr()?,
        key.1,
        token.1
    );
    tokio::select! {
        result = simulator.clone().serve(listener) => result?,
        () = simulator.keep_time() => {}
        () = stop_signal()? => {}
    }
    Ok(())
}
