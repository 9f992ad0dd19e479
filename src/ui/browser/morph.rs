//! Changes elements in place to match new HTML, so that focus, scroll and typed text stay.

use leptos::{prelude::document, wasm_bindgen::JsCast};
use web_sys::{Element, HtmlInputElement, HtmlTemplateElement, Node};

/// The user's or the browser's, and unknown to the server.
const LOCAL_ATTRIBUTES: [&str; 3] = ["open", "aria-disabled", "data-copied"];

pub fn morph(element: &Element, html: &str) {
    if let Ok(template) = document().create_element("template") {
        template.set_inner_html(html);
        morph_children(element, &template.unchecked_into::<HtmlTemplateElement>().content());
    }
}

fn siblings(first: Option<Node>) -> impl Iterator<Item = Node> {
    std::iter::successors(first, Node::next_sibling)
}

fn morph_children(parent: &Node, model: &Node) {
    let mut next = parent.first_child();
    // What was passed over may be wanted further on, as when rows change places.
    let mut passed: Vec<Node> = Vec::new();
    for new in siblings(model.first_child()).collect::<Vec<Node>>() {
        // Text matches only in its place, or an element could be skipped, and lost, for its sake.
        let reach = if new.node_type() == Node::ELEMENT_NODE { usize::MAX } else { 1 };
        let old = match siblings(next.clone()).take(reach).find(|old| is_alike(old, &new)) {
            Some(old) => {
                let skipped: Vec<Node> =
                    siblings(next).take_while(|skipped| *skipped != old).collect();
                remove(parent, skipped.iter().cloned());
                passed.extend(skipped.into_iter().filter(|node| node.node_name() == "TR"));
                next = old.next_sibling();
                old
            }
            None => {
                let moved = passed
                    .iter()
                    .position(|old| is_alike(old, &new))
                    .map(|index| passed.remove(index));
                let _ = parent.insert_before(moved.as_ref().unwrap_or(&new), next.as_ref());
                let Some(old) = moved else { continue };
                old
            }
        };
        match (old.dyn_ref::<Element>(), new.dyn_ref::<Element>()) {
            (Some(old), _) if old.has_attribute("data-keep") => {}
            (Some(old), Some(new)) => {
                morph_attributes(old, new);
                morph_children(old, new);
            }
            _ if old.node_value() != new.node_value() => {
                old.set_node_value(new.node_value().as_deref())
            }
            _ => {}
        }
    }
    remove(parent, siblings(next));
}

fn remove(parent: &Node, nodes: impl Iterator<Item = Node>) {
    for node in nodes.collect::<Vec<Node>>() {
        let _ = parent.remove_child(&node);
    }
}

/// A row, a link or a form is the same one only with the same id or target, so that the focus never comes to
/// rest on another row's action. So is a choice or a row that can be ticked, or what the user chose would
/// turn into another.
fn is_alike(old: &Node, new: &Node) -> bool {
    let identity = |node: &Node| {
        let element: &Element = node.dyn_ref()?;
        let first_class =
            element.get_attribute("class").and_then(|all| all.split(' ').next().map(str::to_owned));
        // A row that names no id of its own is known by its box, or by the page that it opens.
        let of_row = || {
            let inner = element
                .query_selector("[name='row'], a.opens")
                .ok()?
                .or(element.query_selector("a.name").ok()?)?;
            inner.get_attribute("value").or(inner.get_attribute("href"))
        };
        let target =
            match (first_class.as_deref(), element.matches("option, [type='radio'], [name='row']"))
            {
                _ if element.tag_name() == "TR" && !element.has_attribute("data-row") => of_row(),
                (Some("name" | "opens"), _) => element.get_attribute("href"),
                (_, Ok(true)) => element.get_attribute("value"),
                _ => None,
            };
        Some((
            first_class,
            target,
            ["id", "name", "rel", "action", "data-opens", "data-button", "data-row"]
                .map(|name| element.get_attribute(name)),
        ))
    };
    old.node_name() == new.node_name() && identity(old) == identity(new)
}

fn morph_attributes(old: &Element, new: &Element) {
    let names = |element: &Element| {
        element.get_attribute_names().into_iter().filter_map(|name| name.as_string())
    };
    for name in
        names(old).chain(names(new)).filter(|name| !LOCAL_ATTRIBUTES.contains(&name.as_str()))
    {
        let value = new.get_attribute(&name);
        if value == old.get_attribute(&name) {
            continue;
        }
        // Typed text gives way only when the server's own value has changed.
        if let Some(input) = old.dyn_ref::<HtmlInputElement>().filter(|_| name == "value") {
            let text = value.as_deref().unwrap_or_default();
            let is_typed_on = !text.is_empty()
                && input.value() != input.default_value()
                && input.value().starts_with(text)
                && old.matches(":focus").unwrap_or(false);
            if !is_typed_on {
                input.set_value(text);
            }
        }
        let _ = match value {
            Some(value) => old.set_attribute(&name, &value),
            None => old.remove_attribute(&name),
        };
    }
}
