//! Builds the browser half and the stylesheet, for the server to embed.

// The browser half's own build has nothing to embed, and is spared the compressors.
#![cfg_attr(not(feature = "ssr"), allow(dead_code, unused_imports))]

use std::{
    env,
    error::Error,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    io::Write,
    path::{Path, PathBuf},
};

const HELP_PICTURES: &str = "docs/ajuda/imagens";

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "ssr")]
    embed_assets()?;
    Ok(())
}

#[cfg(feature = "ssr")]
fn embed_assets() -> Outcome<()> {
    for folder in ["migrations", "style", "public", HELP_PICTURES] {
        println!("cargo::rerun-if-changed={folder}");
    }
    // Lets the contract test be reported as skipped when it has nothing to compare with.
    println!("cargo::rerun-if-env-changed=PAYMEE_OPENAPI");
    if env::var_os("PAYMEE_OPENAPI").is_some_and(|path| !path.is_empty()) {
        println!("cargo::rustc-cfg=has_openapi");
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let release = env::var("PROFILE")? == "release";

    let mut assets = vec![("cadencia.css".to_owned(), stylesheet()?)];
    for file in [files_in("public")?, files_in(HELP_PICTURES)?].concat() {
        let name = file.file_name().ok_or("a public file has no name")?;
        assets.push((name.to_string_lossy().into_owned(), fs::read(&file)?));
    }
    #[cfg(feature = "bundle")]
    assets.extend(browser::build(&out, release)?);

    let mut version = DefaultHasher::new();
    assets.hash(&mut version);
    println!("cargo::rustc-env=CADENCIA_ASSET_VERSION={:016x}", version.finish());
    write_table(&out, &assets, release)
}

fn files_in(folder: &str) -> Outcome<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Outcome<_>>()?;
    files.sort();
    Ok(files)
}

fn stylesheet() -> Outcome<Vec<u8>> {
    let sheets: Vec<Vec<u8>> = files_in("style")?.iter().map(fs::read).collect::<Result<_, _>>()?;
    Ok(sheets.concat())
}

/// Writes the array that `web::assets` includes. Debug builds skip compression, which is slow.
#[cfg(feature = "ssr")]
fn write_table(out: &Path, assets: &[(String, Vec<u8>)], compress: bool) -> Outcome<()> {
    let mut table = String::from("&[");
    for (index, (name, plain)) in assets.iter().enumerate() {
        let (mut brotli, mut gzip) = (Vec::new(), Vec::new());
        if compress && !name.ends_with(".png") {
            brotli::CompressorWriter::new(&mut brotli, 4096, 11, 22).write_all(plain)?;
            flate2::write::GzEncoder::new(&mut gzip, flate2::Compression::best())
                .write_all(plain)?;
        }
        table += &format!("Asset {{ name: {name:?},");
        for (field, bytes) in [("plain", plain), ("brotli", &brotli), ("gzip", &gzip)] {
            let path = out.join(format!("asset-{index}.{field}"));
            fs::write(&path, bytes)?;
            table += &format!("{field}: include_bytes!({path:?}),");
        }
        table += "},";
    }
    Ok(fs::write(out.join("assets.rs"), table + "]")?)
}

#[cfg(feature = "bundle")]
mod browser {
    use std::process::Command;

    use super::{Outcome, Path, PathBuf, env, fs};

    const TARGET: &str = "wasm32-unknown-unknown";

    pub fn build(out: &Path, release: bool) -> Outcome<Vec<(String, Vec<u8>)>> {
        let wasm = compile(out, if release { "wasm-release" } else { "wasm-dev" })?;
        for source in
            sources_of(&wasm)?.iter().map(String::as_str).chain(["Cargo.toml", "Cargo.lock"])
        {
            println!("cargo::rerun-if-changed={source}");
        }
        let mut module = walrus::ModuleConfig::new()
            .strict_validate(false)
            .generate_name_section(!release)
            .generate_producers_section(false)
            .parse_file(wasm)?;
        snip_lazy_hydration(&mut module);
        wasm_bindgen_cli_support::Bindgen::new()
            .input_module("cadencia", module)
            .web(true)?
            .omit_default_module_path(false)
            .generate(out.join("pkg"))?;
        ["pkg/cadencia.js", "pkg/cadencia_bg.wasm"]
            .into_iter()
            .map(|name| Ok((name.to_owned(), fs::read(out.join(name))?)))
            .collect()
    }

    /// Leptos gives every `AnyView` a second way to hydrate, for `hydrate_lazy`, which the panel never calls.
    /// The linker cannot tell, so each is made a trap here, and wasm-bindgen then drops all that only they call.
    ///
    /// LLVM merges identical functions under one name, so only those that hold such a future are matched: no
    /// live code can be the same as them. Their helpers must be left for wasm-bindgen to judge.
    fn snip_lazy_hydration(module: &mut walrus::Module) {
        for function in module.funcs.iter_mut() {
            let name = format!(
                "{:#}",
                rustc_demangle::demangle(function.name.as_deref().unwrap_or_default())
            );
            if let walrus::FunctionKind::Local(code) = &mut function.kind
                && name.contains("IntoAny>::into_any::hydrate_async")
            {
                let mut body = code.builder_mut().func_body();
                body.instrs_mut().clear();
                body.unreachable();
            }
        }
    }

    /// As cargo lists them beside the wasm, so that an edit to the server alone does not build it again.
    fn sources_of(wasm: &Path) -> Outcome<Vec<String>> {
        let rule = fs::read_to_string(wasm.with_extension("d"))?.replace("\\ ", "\0");
        Ok(rule.split_whitespace().skip(1).map(|path| path.replace('\0', " ")).collect())
    }

    fn compile(out: &Path, profile: &str) -> Outcome<PathBuf> {
        // The outer target folder is locked. This one is beside it and outlives OUT_DIR.
        let target_dir = out.ancestors().nth(4).ok_or("OUT_DIR is too shallow")?.join("browser");
        let mut cargo = Command::new(env::var("CARGO")?);
        cargo
            .args(["rustc", "--lib", "--crate-type=cdylib", "--locked", "--no-default-features"])
            .args(["--features=hydrate", "--target", TARGET, "--profile", profile, "--target-dir"])
            .arg(&target_dir);
        for (name, _) in env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("CARGO_FEATURE_") || text.starts_with("CARGO_CFG_") {
                cargo.env_remove(&name);
            }
        }
        // Someone may set this flag. Both halves must then have it, or their markup differs and hydration fails.
        let erased = env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some();
        cargo
            .env("CARGO_ENCODED_RUSTFLAGS", if erased { "--cfg\x1ferase_components" } else { "" })
            .env("RUSTC", rustc_with_target()?)
            .env_remove("RUSTC_WORKSPACE_WRAPPER")
            .env_remove("LD_LIBRARY_PATH");
        if !cargo.status()?.success() {
            return Err("the browser half did not compile".into());
        }
        Ok(target_dir.join(TARGET).join(profile).join("cadencia.wasm"))
    }

    /// Cargo's own rustc or, failing that, the first on PATH that can build for the browser.
    fn rustc_with_target() -> Outcome<PathBuf> {
        let path = env::var_os("PATH").unwrap_or_default();
        let has_target = |rustc: &PathBuf| {
            Command::new(rustc)
                .args(["--print", "target-libdir", "--target", TARGET])
                .env_remove("LD_LIBRARY_PATH")
                .output()
                .is_ok_and(|found| {
                    Path::new(String::from_utf8_lossy(&found.stdout).trim()).is_dir()
                })
        };
        std::iter::once(PathBuf::from(env::var("RUSTC")?))
            .chain(env::split_paths(&path).map(|folder| folder.join("rustc")))
            .find(has_target)
            .ok_or_else(|| format!("run `rustup target add {TARGET}`, or scripts/setup").into())
    }
}
