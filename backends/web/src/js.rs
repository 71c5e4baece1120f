//! Talking to JavaScript without letting its exceptions through.

use js_sys::{Array, Function, Object, Promise, Reflect, futures::JsFuture};
use std::{cell::RefCell, rc::Rc};
use upbeat_score::{Error, ErrorKind};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, Element, Event, EventTarget, Url, Window};

/// The outcome of a call that may throw.
pub type Thrown<T = ()> = Result<T, JsValue>;

/// Turns an exception into an error that says what was being done.
pub fn fault(kind: ErrorKind, doing: &str, thrown: &JsValue) -> Error {
    let cause = thrown.as_string().or_else(|| text(thrown, "message"));
    Error::new(kind, cause.unwrap_or_else(|| "the browser refused".into())).context(doing)
}

pub fn window() -> Result<Window, Error> {
    let window = if cfg!(target_arch = "wasm32") { web_sys::window() } else { None };
    window.ok_or_else(|| Error::new(ErrorKind::Unsupported, "this needs a web page's main thread"))
}

pub fn navigator() -> JsValue {
    get(&js_sys::global(), "navigator")
}

/// The page's first element that matches a CSS selector.
pub fn element(selector: &str) -> Thrown<Element> {
    let document = web_sys::window().and_then(|window| window.document()).ok_or("no document")?;
    Ok(document.query_selector(selector)?.ok_or("no element matches the selector")?)
}

/// A property, or `undefined` where there is none.
pub fn get(object: &JsValue, key: &str) -> JsValue {
    if !object.is_object() {
        return JsValue::UNDEFINED;
    }
    Reflect::get(object, &key.into()).unwrap_or_default()
}

pub fn number(object: &JsValue, key: &str) -> Option<f64> {
    get(object, key).as_f64()
}

pub fn text(object: &JsValue, key: &str) -> Option<String> {
    get(object, key).as_string()
}

/// Calls a method that web-sys lacks, or binds without catching.
pub fn call(object: &JsValue, method: &str, arguments: &[JsValue]) -> Thrown<JsValue> {
    let function: Function = get(object, method).dyn_into().map_err(|_| "it is not supported")?;
    function.apply(object, &arguments.iter().collect())
}

/// Waits for what a call promised.
pub async fn settle(promise: Thrown<impl Into<JsValue>>) -> Thrown<JsValue> {
    JsFuture::from(promise?.into().unchecked_into::<Promise>()).await
}

/// Lets a promise go, so that its rejection is not reported as unhandled.
pub fn detach(promise: Thrown<Promise>) {
    js_sys::futures::spawn_local(async { drop(settle(promise).await) });
}

/// A dictionary of options.
#[derive(Default)]
pub struct Options(Object);

impl Options {
    /// Options that mix a node's input to a fixed number of channels.
    pub fn mixing_to(channels: usize) -> Self {
        Self::default().with("channelCount", channels as u32).with("channelCountMode", "explicit")
    }

    pub fn with(self, key: &str, value: impl Into<JsValue>) -> Self {
        // A plain object takes any property.
        let _ = Reflect::set(&self.0, &key.into(), &value.into());
        self
    }

    pub fn typed<T: JsCast>(&self) -> &T {
        self.0.unchecked_ref()
    }
}

impl From<Options> for JsValue {
    fn from(options: Options) -> Self {
        options.0.into()
    }
}

/// An event listener that is removed, and its closure freed, when this is dropped.
pub struct Subscription {
    target: EventTarget,
    event: &'static str,
    closure: Closure<dyn Fn(Event)>,
}

impl Subscription {
    /// Listens in the capture phase, which the page's own handlers cannot cut short.
    pub fn new(
        target: &EventTarget,
        event: &'static str,
        handle: impl Fn(Event) + 'static,
    ) -> Thrown<Self> {
        let closure = Closure::wrap_assert_unwind_safe(Box::new(handle) as Box<dyn Fn(Event)>);
        let function = closure.as_ref().unchecked_ref();
        target.add_event_listener_with_callback_and_bool(event, function, true)?;
        Ok(Self { target: target.clone(), event, closure })
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let function = self.closure.as_ref().unchecked_ref();
        let _ =
            self.target.remove_event_listener_with_callback_and_bool(self.event, function, true);
    }
}

/// A `blob:` URL for a script of ours, so that a page has no extra files to serve.
pub struct ScriptUrl(pub String);

impl ScriptUrl {
    pub fn new(source: &str) -> Thrown<Self> {
        let options = Options::default().with("type", "text/javascript");
        let parts = Array::of1(&source.into());
        let blob = Blob::new_with_str_sequence_and_options(&parts, options.typed())?;
        Url::create_object_url_with_blob(&blob).map(Self)
    }
}

impl Drop for ScriptUrl {
    fn drop(&mut self) {
        let _ = Url::revoke_object_url(&self.0);
    }
}

/// Faults that playback survives, from wherever they arise until they are collected.
#[derive(Clone, Default)]
pub struct Warnings(Rc<RefCell<Vec<Error>>>);

impl Warnings {
    /// A fault that repeats must not fill memory while nobody collects.
    const MOST: usize = 64;

    pub fn push(&self, warning: Error) {
        let mut warnings = self.0.borrow_mut();
        if warnings.len() < Self::MOST {
            warnings.push(warning);
        }
    }

    pub fn take(&self) -> Vec<Error> {
        self.0.take()
    }
}
