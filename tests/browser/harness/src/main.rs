//! The page that renders scores and runs the browser tests. `page/tasks.js` calls what is here.
//!
//! A test outside the browser names a task, and gets back JSON or a sound. `renders` plays scores and
//! `examples` offline. `live` plays one of the `scenes` through the speakers and reports its state,
//! and `moves` drives the back end with no scene.

mod changes;
mod examples;
mod kernels;
mod live;
mod moves;
mod renders;
mod scenes;
mod sent;

use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console)]
    fn error(message: String);
}

fn main() {
    std::panic::set_hook(Box::new(|panic| error(panic.to_string())));
}
