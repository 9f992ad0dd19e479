//! What a request says of the browser behind it.

use std::net::IpAddr;

use axum::http::{HeaderMap, header};
use ipnet::IpNet;
use tower_sessions::cookie::Cookie;

pub fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
    lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == name)?.value_raw()
}

pub fn wants_html(headers: &HeaderMap) -> bool {
    headers
        .get(header::ACCEPT)
        .is_some_and(|accept| accept.to_str().is_ok_and(|text| text.contains("text/html")))
}

/// Each trusted proxy vouches for the address before it in `X-Forwarded-For`. Whatever stands
/// further left is the client's own claim.
pub fn address(peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) -> IpAddr {
    let lines = headers
        .get_all("x-forwarded-for")
        .into_iter()
        .map(|line| line.to_str().unwrap_or_default());
    let mut forwarded = lines
        .flat_map(|line| line.split(','))
        .rev()
        .map_while(|text| text.trim().parse::<IpAddr>().ok());
    let mut client = peer.to_canonical();
    while trusted.iter().any(|network| network.contains(&client))
        && let Some(earlier) = forwarded.next()
    {
        client = earlier.to_canonical();
    }
    client
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cookie_is_found_among_malformed_ones_and_longer_names() {
        let line = "broken; language_old=pt; =x;language=en; other=a=b";
        let headers = [("cookie".parse().unwrap(), line.parse().unwrap())].into_iter().collect();
        assert_eq!(super::cookie(&headers, "language"), Some("en"));
        assert_eq!(super::cookie(&headers, "other"), Some("a=b"));
        assert_eq!(super::cookie(&headers, "broken"), None);
    }

    #[test]
    fn a_forwarded_address_counts_only_from_a_trusted_proxy() {
        let trusted = ["127.0.0.0/30".parse().unwrap()];
        for (peer, header, client) in [
            ("127.0.0.1", "192.0.2.9, 192.0.2.1", "192.0.2.1"),
            ("::ffff:127.0.0.1", "192.0.2.1, 127.0.0.2", "192.0.2.1"),
            ("127.0.0.9", "192.0.2.1", "127.0.0.9"),
            ("127.0.0.1", "192.0.2.1, nonsense", "127.0.0.1"),
        ] {
            let headers = [("x-forwarded-for".parse().unwrap(), header.parse().unwrap())]
                .into_iter()
                .collect();
            assert_eq!(
                super::address(peer.parse().unwrap(), &headers, &trusted).to_string(),
                client
            );
        }
    }
}
