//! Where a webhook may be sent. A name is checked again at each connection, since what it leads to can change.

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    time::Duration,
};

use ipnet::IpNet;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use tokio::{net::lookup_host, time::timeout};
use url::{Host, Url};

use crate::domain::form::Fault;

const LONGEST_URL: usize = 2000;
const LOOK_UP_TIME: Duration = Duration::from_secs(5);

/// Link-local networks, the two addresses outside them at which clouds serve credentials, and what is no host.
const RESERVED: &str = "169.254.0.0/16 fe80::/10 100.100.100.200/32 fd00:ec2::/32 0.0.0.0/8 ::/128 224.0.0.0/3 ff00::/8";
/// Loopback and private networks, with the shared range that VPNs use.
const PRIVATE: &str =
    "127.0.0.0/8 ::1/128 10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 fc00::/7";
/// Its last four bytes are the IPv4 address that a gateway connects to.
const NAT64: &str = "64:ff9b::/96";

fn is_in(networks: &str, address: IpAddr) -> bool {
    networks
        .split(' ')
        .any(|network| network.parse::<IpNet>().is_ok_and(|network| network.contains(&address)))
}

fn check(address: IpAddr, is_plain: bool) -> Result<(), Fault> {
    let address = match address {
        IpAddr::V6(own) if is_in(NAT64, address) => {
            Ipv4Addr::from_bits(own.to_bits() as u32).into()
        }
        _ => address.to_canonical(),
    };
    if is_in(RESERVED, address) {
        Err(Fault::ReservedAddress)
    } else if is_plain && !is_in(PRIVATE, address) {
        Err(Fault::PlainHttp)
    } else {
        Ok(())
    }
}

/// All that can be checked without looking a name up.
pub fn parse(typed: &str) -> Result<Url, Fault> {
    let is_usable = |url: &Url| {
        ["http", "https"].contains(&url.scheme())
            && url.username().is_empty()
            && url.password().is_none()
            && url.fragment().is_none()
    };
    let url = Url::parse(typed)
        .ok()
        .filter(|url| typed.len() <= LONGEST_URL && is_usable(url))
        .ok_or(Fault::Url)?;
    match url.host().ok_or(Fault::Url)? {
        Host::Domain(_) => {}
        Host::Ipv4(address) => check(address.into(), url.scheme() == "http")?,
        Host::Ipv6(address) => check(address.into(), url.scheme() == "http")?,
    }
    Ok(url)
}

/// For a new address. With HTTPS its name need not lead anywhere yet.
pub async fn accept(typed: &str) -> Result<Url, Fault> {
    let url = parse(typed)?;
    if let Some(name) = url.domain() {
        let is_plain = url.scheme() == "http";
        if look_up(name, is_plain).await?.is_empty() && is_plain {
            return Err(Fault::PlainHttp);
        }
    }
    Ok(url)
}

/// Empty if the name is not found.
async fn look_up(name: &str, is_plain: bool) -> Result<Vec<SocketAddr>, Fault> {
    let found: Vec<SocketAddr> = timeout(LOOK_UP_TIME, lookup_host((name, 0)))
        .await
        .into_iter()
        .flatten()
        .flatten()
        .collect();
    found.iter().try_for_each(|address| check(address.ip(), is_plain))?;
    Ok(found)
}

pub struct CheckedResolver {
    pub is_plain: bool,
}

#[derive(Debug, thiserror::Error)]
#[error("the name leads to an address that may not be called")]
pub struct Refused;

impl Resolve for CheckedResolver {
    fn resolve(&self, name: Name) -> Resolving {
        let is_plain = self.is_plain;
        Box::pin(async move {
            let found = look_up(name.as_str(), is_plain).await.map_err(|_| Refused)?;
            Ok(Box::new(found.into_iter()) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `parse` only reads text, so nothing here is connected to or looked up.
    #[test]
    fn plain_http_stays_private_and_link_local_is_refused_however_it_is_written() {
        let cases = [
            (
                None,
                "http://127.0.0.1:4000/a?b=c http://[::1]/ http://10.1.2.3 http://172.31.0.1 http://192.168.0.9 http://100.64.0.1 http://[fd12::1] https://192.0.2.1 https://[2001:db8::1] https://example.com",
            ),
            (
                Some(Fault::PlainHttp),
                "http://192.0.2.1 http://172.32.0.1 http://[2001:db8::1] http://[::ffff:192.0.2.1]",
            ),
            (
                Some(Fault::ReservedAddress),
                "http://169.254.0.1 https://169.254.7.7 https://[fe80::1] https://[febf::1] https://[::ffff:169.254.0.1] https://[64:ff9b::a9fe:1] https://2851995649 https://0xa9.0xfe.0.1 http://0.0.0.0 http://[::] https://224.0.0.1 https://[ff02::1] http://[fd00:ec2::1] http://100.100.100.200",
            ),
            (
                Some(Fault::Url),
                "example.com ftp://10.0.0.1 file:///etc/hosts https://user:word@example.com https://example.com/#part",
            ),
        ];
        for (fault, urls) in cases {
            for url in urls.split(' ') {
                assert_eq!(parse(url).err(), fault, "{url}");
            }
        }
    }
}
