//! The settings that name a provider's account.

use anyhow::{Context, Result, anyhow, bail, ensure};
use secrecy::{ExposeSecret, SecretString};
use url::{Host, Url};

use super::settings::{given, secret, web_address};
use crate::{
    domain::{provider::ProviderKind, status::Environment},
    providers::{
        Provider, RetryPolicy,
        asaas::{self, Asaas},
        paymee::{self, PayMee},
    },
};

#[derive(clap::Args)]
pub struct AccountSettings {
    /// Payment provider: paymee or asaas [default: paymee]
    #[arg(long, global = true, env = "CADENCIA_PROVIDER", value_name = "NAME")]
    provider: Option<String>,
    /// sandbox or production
    #[arg(long, global = true, env = "PAYMEE_ENVIRONMENT", value_name = "NAME")]
    paymee_environment: Option<String>,
    /// Address of PayMee's API, instead of an environment
    #[arg(long, global = true, env = "PAYMEE_BASE_URL", value_name = "URL")]
    paymee_base_url: Option<String>,
    /// sandbox or production
    #[arg(long, global = true, env = "ASAAS_ENVIRONMENT", value_name = "NAME")]
    asaas_environment: Option<String>,
    /// Address of Asaas's API, instead of an environment
    #[arg(long, global = true, env = "ASAAS_BASE_URL", value_name = "URL")]
    asaas_base_url: Option<String>,
}

pub struct Account {
    pub provider: Provider,
    pub environment: Environment,
    /// What a database is tied to.
    pub name: String,
    pub is_on_loopback: bool,
}

impl AccountSettings {
    pub fn kind(&self) -> Result<ProviderKind> {
        let code = given(self.provider.as_deref()).unwrap_or(ProviderKind::default().code());
        ProviderKind::from_code(code)
            .with_context(|| format!("CADENCIA_PROVIDER must be paymee or asaas, not {code:?}"))
    }

    /// `public_origin` is where the provider can reach the panel.
    pub fn connect(&self, public_origin: Option<&str>) -> Result<Account> {
        let (kind, patience) = (self.kind()?, RetryPolicy::default());
        let (provider, environment, base_url) = match kind {
            ProviderKind::PayMee => {
                let api_key = secret("PAYMEE_API_KEY")?;
                ensure!(
                    api_key.is_some() || secret("ASAAS_API_KEY")?.is_none(),
                    "ASAAS_API_KEY is set, but the provider is PayMee; set CADENCIA_PROVIDER=asaas"
                );
                let api_key = api_key.ok_or_else(|| unset("PAYMEE_API_KEY"))?;
                let api_token = required("PAYMEE_API_TOKEN")?;
                let (environment, url) = address(
                    "PAYMEE",
                    [&self.paymee_environment, &self.paymee_base_url],
                    [paymee::SANDBOX_URL, paymee::PRODUCTION_URL],
                )?;
                let callback_url =
                    public_origin.map(|origin| origin.to_owned() + &kind.webhook_path());
                let config = paymee::Config {
                    base_url: url.clone(),
                    api_key,
                    api_token,
                    callback_url,
                    patience,
                };
                (PayMee::new(config).map(Provider::PayMee), environment, url)
            }
            ProviderKind::Asaas => {
                let api_key = required("ASAAS_API_KEY")?;
                let (environment, url) = address(
                    "ASAAS",
                    [&self.asaas_environment, &self.asaas_base_url],
                    [asaas::SANDBOX_URL, asaas::PRODUCTION_URL],
                )?;
                check_asaas_key(api_key.expose_secret(), environment)?;
                let webhook_token = secret("ASAAS_WEBHOOK_TOKEN")?;
                ensure!(
                    webhook_token.as_ref().is_none_or(|token| token.expose_secret().len() >= 32),
                    "ASAAS_WEBHOOK_TOKEN could be guessed; choose one of 32 to 255 characters"
                );
                let config =
                    asaas::Config { base_url: url.clone(), api_key, webhook_token, patience };
                (Asaas::new(config).map(Provider::Asaas), environment, url)
            }
        };
        let name = match environment {
            Environment::Custom => {
                format!("{} at {}", kind.code(), base_url.host_str().unwrap_or_default())
            }
            named => format!("{} {}", kind.code(), named.code()),
        };
        let provider =
            provider.context("cannot set up HTTPS; are the system's CA certificates installed?")?;
        Ok(Account { provider, environment, name, is_on_loopback: is_loopback(&base_url) })
    }
}

fn required(name: &str) -> Result<SecretString> {
    secret(name)?.ok_or_else(|| unset(name))
}

fn unset(name: &str) -> anyhow::Error {
    anyhow!("{name} is not set; give it, or {name}_FILE, in the environment or in .env")
}

/// A key starts with `$`, which a shell or a .env file takes for a variable.
fn check_asaas_key(key: &str, environment: Environment) -> Result<()> {
    let is_whole =
        key.starts_with("$aact_") || (environment == Environment::Custom && !key.starts_with('_'));
    ensure!(
        is_whole,
        "ASAAS_API_KEY must start with $aact_; put it in single quotes, so that the $ is kept"
    );
    let (other, name) = match environment {
        Environment::Production => ("$aact_hmlg_", "the sandbox"),
        Environment::Sandbox => ("$aact_prod_", "production"),
        _ => return Ok(()),
    };
    ensure!(
        !key.starts_with(other),
        "ASAAS_API_KEY is a key for {name}, but ASAAS_ENVIRONMENT is {}",
        environment.code()
    );
    Ok(())
}

fn address(
    prefix: &str,
    [environment, base_url]: [&Option<String>; 2],
    [sandbox, production]: [&str; 2],
) -> Result<(Environment, Url)> {
    let text = match (given(environment.as_deref()), given(base_url.as_deref())) {
        (Some(_), Some(_)) => {
            bail!("{prefix}_ENVIRONMENT and {prefix}_BASE_URL are both set; keep one")
        }
        (None, None) => bail!("{prefix}_ENVIRONMENT is not set; it must be sandbox or production"),
        (Some("sandbox"), _) => sandbox,
        (Some("production"), _) => production,
        (Some(other), _) => {
            bail!("{prefix}_ENVIRONMENT must be sandbox or production, not {other:?}")
        }
        (None, Some(text)) => text,
    };
    let url = web_address(text).with_context(|| {
        format!("{prefix}_BASE_URL must be an address like http://127.0.0.1:3001")
    })?;
    ensure!(
        url.scheme() == "https" || is_loopback(&url),
        "{prefix}_BASE_URL must use https, unless it is on loopback"
    );
    let environment = match url.as_str() {
        same if same == sandbox => Environment::Sandbox,
        same if same == production => Environment::Production,
        _ => Environment::Custom,
    };
    Ok((environment, url))
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(ip)) => ip.is_loopback(),
        Some(Host::Ipv6(ip)) => ip.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_asaas_key_must_be_whole_and_for_its_environment() {
        assert!(check_asaas_key("$aact_prod_1", Environment::Production).is_ok());
        assert!(check_asaas_key("$aact_prod_1", Environment::Sandbox).is_err());
        assert!(check_asaas_key("$aact_hmlg_1", Environment::Production).is_err());
        assert!(check_asaas_key("_prod_1", Environment::Custom).is_err());
    }
}
