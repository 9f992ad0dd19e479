use leptos::prelude::*;
use serde::{Deserialize, Serialize};

/// Scanners need this many light modules around the code.
const QUIET_ZONE: usize = 4;

/// A QR code as an SVG path. The server draws it, which keeps the encoder out of the wasm.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Drawing {
    width: usize,
    path: String,
}

impl Drawing {
    #[cfg(feature = "ssr")]
    pub fn of(text: &str) -> Option<Self> {
        let code = qrcode::QrCode::new(text).ok()?;
        let mut path = String::new();
        for (y, row) in code.to_colors().chunks(code.width()).enumerate() {
            let mut x = QUIET_ZONE;
            for run in row.chunk_by(PartialEq::eq) {
                if run[0] == qrcode::Color::Dark {
                    path += &format!("M{x} {}h{1}v1h-{1}z", y + QUIET_ZONE, run.len());
                }
                x += run.len();
            }
        }
        Some(Self { width: code.width(), path })
    }

    pub fn view(self, name: &'static str) -> AnyView {
        let side = self.width + 2 * QUIET_ZONE;
        view! {
            <svg class="qr" role="img" aria-label=name viewBox=format!("0 0 {side} {side}")>
                <path d=self.path></path>
            </svg>
        }
        .into_any()
    }
}
