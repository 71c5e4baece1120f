//! The page that renders scores and runs the browser tests. `page/tasks.js` calls what is here.

mod examples;
mod moves;
mod renders;
mod scenes;
mod stage;

use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console)]
    fn error(message: String);
}

fn main() {
    std::panic::set_hook(Box::new(|panic| error(panic.to_string())));
}
