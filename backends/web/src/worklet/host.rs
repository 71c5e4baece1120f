//! What `processors.js` calls in the worklet's own instance of this module.
//!
//! Both instances number their functions alike, so the page can name a node's `build` function by
//! its address. Nothing here may call into JavaScript.

use std::cell::{Cell, RefCell};
use upbeat_score::BLOCK;
use upbeat_score::node::{Block, Process};
use wasm_bindgen::prelude::wasm_bindgen;

type Build = fn(u32, usize) -> Process;

struct Running {
    process: Process,
    channels: usize,
    /// The audio, then the parameters. JavaScript fills and reads them in place.
    rows: Vec<[f32; BLOCK]>,
}

thread_local! {
    static NEXT: Cell<Option<Build>> = const { Cell::new(None) };
    static RUNNING: RefCell<Vec<Option<Running>>> = const { RefCell::new(Vec::new()) };
}

/// Where JavaScript writes the `build` function of the next node to be created.
#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_slot() -> usize {
    NEXT.with(|next| next.as_ptr().expose_provenance())
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_create(sample_rate: u32, channels: usize, params: usize) -> usize {
    let running = NEXT.take().map(|build| Running {
        process: build(sample_rate, channels),
        channels,
        rows: vec![[0.0; BLOCK]; channels + params],
    });
    RUNNING.with_borrow_mut(|all| {
        let id = all.iter().position(Option::is_none).unwrap_or_else(|| {
            all.push(None);
            all.len() - 1
        });
        all[id] = running;
        id
    })
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_rows(id: usize) -> usize {
    with_running(id, |running| running.rows.as_mut_ptr().expose_provenance())
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_process(id: usize) {
    with_running(id, |running| {
        let (audio, params) = running.rows.split_at_mut(running.channels);
        (running.process)(Block::new(audio, params));
    });
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_free(id: usize) {
    drop(take(id));
}

/// Takes the node out for the call, so that its panic leaves the list unborrowed for the others.
fn with_running<T: Default>(id: usize, call: impl FnOnce(&mut Running) -> T) -> T {
    let Some(mut running) = take(id) else { return T::default() };
    let result = call(&mut running);
    RUNNING.with_borrow_mut(|all| all[id] = Some(running));
    result
}

fn take(id: usize) -> Option<Running> {
    RUNNING.with_borrow_mut(|all| all.get_mut(id)?.take())
}
