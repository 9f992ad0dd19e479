use std::{collections::BTreeSet, fs};

use super::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/ajuda");

fn guides() -> Vec<(String, String)> {
    let files = fs::read_dir(FOLDER)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    files
        .map(|path| {
            (path.file_stem().unwrap().to_str().unwrap().into(), fs::read_to_string(path).unwrap())
        })
        .collect()
}

fn values<'a>(html: &'a str, attribute: &str) -> Vec<&'a str> {
    html.split(&format!(" {attribute}=\""))
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
        .collect()
}

#[tokio::test]
async fn every_guide_is_listed_and_its_links_and_pictures_open() {
    let app = App::start().await;
    let (index, mut pictures) = (app.admin.page("/help").await, BTreeSet::new());
    for (name, _) in guides() {
        assert_shows(&index, &format!("\"/help/{name}\""));
        let page = app.admin.page(&format!("/help/{name}")).await;
        let article = page.split_once("<article").unwrap().1.split_once("</article>").unwrap().0;
        for address in [values(article, "href"), values(article, "src")].concat() {
            assert_eq!(app.admin.get(address).await.status(), 200, "{name}: {address}");
        }
        pictures.extend(values(article, "src").into_iter().map(str::to_owned));
    }
    assert_eq!(pictures.len(), fs::read_dir(format!("{FOLDER}/imagens")).unwrap().count());
    assert_shows(&app.admin.page("/reports").await, "/help/fechar-o-mes");
    assert_eq!(app.admin.get("/help/nada").await.status(), 404);
}

/// A guide has the names of buttons and fields in bold, so renaming one must reach the guide.
#[test]
fn what_a_guide_tells_the_reader_to_press_is_on_a_screen() {
    fn source(folder: &std::path::Path) -> String {
        let read = |path: std::path::PathBuf| {
            if path.is_dir() { source(&path) } else { fs::read_to_string(path).unwrap() }
        };
        fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap().path())).collect()
    }
    let source = source(concat!(env!("CARGO_MANIFEST_DIR"), "/src").as_ref());
    let mut unknown = Vec::new();
    for (_, text) in guides() {
        // The rest of what is bold is a sentence, or something to type.
        let is_label =
            |bold: &&str| !bold.ends_with(['.', ',', '?']) && !bold.contains(char::is_numeric);
        let labels =
            text.split("**").skip(1).step_by(2).filter(is_label).flat_map(|path| path.split(" › "));
        unknown.extend(
            labels.filter(|label| !source.contains(&format!("\"{label}"))).map(str::to_owned),
        );
    }
    assert_eq!(unknown, [""; 0]);
}
