//! The little of the DOM that the page needs. Text only ever goes in as text, never as markup.

use std::fmt::Display;
use wasm_bindgen::prelude::*;
use web_sys::{Document, Element, Event};

const SVG: &str = "http://www.w3.org/2000/svg";

pub fn document() -> Document {
    web_sys::window().and_then(|window| window.document()).expect("this runs in a page")
}

pub fn find(id: &str) -> Element {
    document().get_element_by_id(id).unwrap_or_else(|| panic!("the page has no #{id}"))
}

/// Calls `handle` for as long as the page lives.
pub fn on(element: &Element, event: &str, handle: impl Fn(Event) + 'static) {
    let closure = Closure::wrap_assert_unwind_safe(Box::new(handle) as Box<dyn Fn(Event)>);
    let function = closure.into_js_value();
    element.add_event_listener_with_callback(event, function.unchecked_ref()).unwrap_throw();
}

pub trait Edit {
    /// Appends an element of this one's own language, HTML or SVG.
    fn add(&self, tag: &str, class: &str) -> Element;
    fn set(&self, attribute: &str, value: impl Display) -> &Self;
    /// Leaves equal text alone, as a screen reader would announce it again.
    fn say(&self, text: &str) -> &Self;
    fn clear(&self) -> &Self;
}

impl Edit for Element {
    fn add(&self, tag: &str, class: &str) -> Element {
        let child = match self.namespace_uri().as_deref() {
            Some(SVG) => document().create_element_ns(Some(SVG), tag),
            _ => document().create_element(tag),
        };
        let child = child.unwrap_throw();
        self.append_child(child.set("class", class)).unwrap_throw();
        child
    }

    fn set(&self, attribute: &str, value: impl Display) -> &Self {
        self.set_attribute(attribute, &value.to_string()).unwrap_throw();
        self
    }

    fn say(&self, text: &str) -> &Self {
        if self.text_content().as_deref() != Some(text) {
            self.set_text_content(Some(text));
        }
        self
    }

    fn clear(&self) -> &Self {
        self.set_text_content(None);
        self
    }
}

/// Path data for a line through these points.
pub fn line(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    let steps = points.into_iter().enumerate();
    steps
        .map(|(n, (x, y))| format!("{}{} {}", if n == 0 { 'M' } else { 'L' }, x as i32, y as i32))
        .collect()
}
