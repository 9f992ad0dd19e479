use std::{collections::BTreeMap, sync::Mutex};

use cadencia::{
    domain::problem::Problem, ui::protocol::Done, workflows::accounts::secrets::random_token,
};
use reqwest::{Client, Method, RequestBuilder, Response, header};
use serde::de::DeserializeOwned;

pub type Answer = Result<Done, Problem>;

pub fn http() -> Client {
    Client::builder()
        // The server drops a connection idle for ten seconds, which would race with its reuse.
        .pool_max_idle_per_host(0)
        .no_proxy()
        .tls_certs_only([])
        .redirect(reqwest::redirect::Policy::none())
        .build()
        .unwrap()
}

/// A visitor with a cookie jar.
pub struct Browser {
    url: String,
    http: Client,
    pub cookies: Mutex<BTreeMap<String, String>>,
}

impl Browser {
    pub fn new(url: &str) -> Self {
        Self { url: url.into(), http: http(), cookies: Mutex::default() }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let cookies: Vec<String> = self
            .cookies
            .lock()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        self.http
            .request(method, format!("{}{path}", self.url))
            .header(header::COOKIE, cookies.join("; "))
    }

    pub async fn send(&self, request: RequestBuilder) -> Response {
        let response = request.send().await.unwrap();
        for line in response.headers().get_all(header::SET_COOKIE) {
            let (name, value) =
                line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.lock().unwrap().insert(name.into(), value.into());
        }
        response
    }

    pub async fn get(&self, path: &str) -> Response {
        self.send(self.request(Method::GET, path)).await
    }

    /// What a page shows, without the data that it carries for hydration.
    pub async fn page(&self, path: &str) -> String {
        let response = self.get(path).await;
        assert_eq!(response.status(), 200, "{path}");
        let html = response.text().await.unwrap();
        html[html.find("<body").unwrap()..html.find("</body>").unwrap()].replace("<!>", "")
    }

    pub async fn call<T: DeserializeOwned>(
        &self,
        endpoint: &str,
        arguments: &[(&str, &str)],
    ) -> Result<T, Problem> {
        let response = self
            .send(self.request(Method::POST, &format!("/api/{endpoint}")).form(arguments))
            .await;
        if response.status() == 200 {
            Ok(response.json().await.unwrap())
        } else {
            Err(response.json().await.unwrap())
        }
    }

    /// Posts a form as the wasm does, with a new key unless one is given. Later fields win.
    pub async fn post(&self, endpoint: &str, fields: &[(&str, &str)]) -> Answer {
        let inputs = inputs(fields);
        self.call(
            endpoint,
            &inputs.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect::<Vec<_>>(),
        )
        .await
    }

    /// Posts a form as a browser without scripts does, and returns the page that it ends on.
    pub async fn post_plainly(
        &self,
        from: &str,
        endpoint: &str,
        fields: &[(&str, &str)],
    ) -> String {
        let request = self.request(Method::POST, &format!("/api/{endpoint}")).form(&inputs(fields));
        let request = request
            .header(header::ACCEPT, "text/html")
            .header(header::REFERER, format!("{}{from}", self.url));
        let response = self.send(request).await;
        assert_eq!(response.status(), 303);
        self.page(location(&response)).await
    }

    /// The inside of a dialog, as the server renders it while `fields` are typed into its form.
    pub async fn dialog(&self, address: &str, endpoint: &str, fields: &[(&str, &str)]) -> String {
        let form: BTreeMap<&str, &str> = fields.iter().copied().collect();
        let typed = serde_json::json!({ "Returned": { "action": format!("/api/{endpoint}"), "form": form, "problem": null } });
        let asked = serde_json::json!({ "address": address, "form": (!fields.is_empty()).then_some(typed) });
        let response = self.send(self.request(Method::POST, "/dialog").json(&asked)).await;
        assert_eq!(response.status(), 200, "{address}");
        response.json::<serde_json::Value>().await.unwrap()["html"]
            .as_str()
            .unwrap()
            .replace("<!>", "")
    }

    pub async fn upload(&self, file: &[u8]) -> Response {
        self.upload_to("/import/upload", file).await
    }

    pub async fn upload_to(&self, path: &str, file: &[u8]) -> Response {
        let head = b"--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"payers.csv\"\r\n\r\n";
        let request = self
            .request(Method::POST, path)
            .header(header::CONTENT_TYPE, "multipart/form-data; boundary=b");
        self.send(request.body([head, file, b"\r\n--b--\r\n"].concat())).await
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Answer {
        self.post("sign-in", &[("email", email), ("password", password)]).await
    }
}

fn inputs(fields: &[(&str, &str)]) -> BTreeMap<String, String> {
    let key = random_token();
    [("key", key.as_str())]
        .iter()
        .chain(fields)
        .map(|(name, value)| (format!("form[{name}]"), value.to_string()))
        .collect()
}

pub fn location(response: &Response) -> &str {
    response.headers()[header::LOCATION].to_str().unwrap()
}

#[track_caller]
pub fn assert_shows(page: &str, text: &str) {
    assert!(page.contains(text), "{text:?} is not in:\n{page}");
}
