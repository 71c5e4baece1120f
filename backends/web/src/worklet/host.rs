//! What `processors.js` calls in the worklet's own instance of this module.
//!
//! Both instances lay their constants out alike, so the page can name a node's description by its
//! address. Nothing here may call into JavaScript.

use super::hosted::Hosted;
use std::cell::{Cell, RefCell};
use upbeat_score::dsp::{Described, Description, SettingValue};
use upbeat_score::shared::Sound;
use wasm_bindgen::prelude::wasm_bindgen;

thread_local! {
    /// The description and settings of the next node to be created.
    static DESCRIPTION: Cell<Option<&'static Description>> = const { Cell::new(None) };
    static SETTINGS: RefCell<Vec<Option<SettingValue>>> = const { RefCell::new(Vec::new()) };
    /// The samples of a table or a sound that is on its way in.
    static ARRIVING: RefCell<Vec<f32>> = const { RefCell::new(Vec::new()) };
    /// Tables and sounds by their keys, for nodes to share.
    static UPLOADS: RefCell<Vec<(u32, SettingValue)>> = const { RefCell::new(Vec::new()) };
    static NODES: RefCell<Vec<Option<Hosted>>> = const { RefCell::new(Vec::new()) };
}

/// Where JavaScript writes the address of the next node's description.
#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_slot() -> usize {
    DESCRIPTION.with(|next| next.as_ptr().expose_provenance())
}

/// Gives the next node's next setting a number, or its default for NaN.
#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_number(number: f64) {
    SETTINGS.with_borrow_mut(|all| all.push((!number.is_nan()).then_some(number.into())));
}

/// Where JavaScript writes an upload's samples, or 0 if it is here already.
#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_room(key: u32, length: usize) -> usize {
    if find_upload(key).is_some() {
        return 0;
    }
    ARRIVING.set(vec![0.0; length]);
    ARRIVING.with_borrow_mut(|samples| samples.as_mut_ptr().expose_provenance())
}

/// Gives the next node's next setting a sound, or a table if there are no channels.
#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_samples(key: u32, sample_rate: u32, channels: usize) {
    let value = find_upload(key).or_else(|| {
        let samples = ARRIVING.take();
        let value = match samples.len().checked_div(channels) {
            None => SettingValue::Table(samples.into()),
            Some(frames) => {
                let channel = |index| samples[index * frames..][..frames].to_vec();
                Sound::new(sample_rate, (0..channels).map(channel).collect()).ok()?.into()
            }
        };
        UPLOADS.with_borrow_mut(|all| all.push((key, value.clone())));
        Some(value)
    });
    SETTINGS.with_borrow_mut(|all| all.push(value));
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_forget(key: u32) {
    UPLOADS.with_borrow_mut(|all| all.retain(|upload| upload.0 != key));
}

/// `born` is the place of the node's first frame in its block.
#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_create(sample_rate: u32, channels: usize, born: u32) -> usize {
    let described = DESCRIPTION.take().map(|found| Described::new(found, SETTINGS.take()));
    let node = described.map(|found| Hosted::new(&found, sample_rate, channels, born.into()));
    NODES.with_borrow_mut(|all| {
        let id = all.iter().position(Option::is_none).unwrap_or_else(|| {
            all.push(None);
            all.len() - 1
        });
        all[id] = node;
        id
    })
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_rows(id: usize) -> usize {
    with_node(id, |node| node.rows.as_mut_ptr().expose_provenance())
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_process(id: usize) {
    with_node(id, Hosted::process);
}

#[wasm_bindgen(skip_typescript)]
pub fn upbeat_dsp_free(id: usize) {
    drop(take(id));
}

fn find_upload(key: u32) -> Option<SettingValue> {
    UPLOADS.with_borrow(|all| Some(all.iter().find(|upload| upload.0 == key)?.1.clone()))
}

/// Takes the node out for the call, so that its panic leaves the list unborrowed for the others.
fn with_node<T: Default>(id: usize, call: impl FnOnce(&mut Hosted) -> T) -> T {
    let Some(mut node) = take(id) else { return T::default() };
    let result = call(&mut node);
    NODES.with_borrow_mut(|all| all[id] = Some(node));
    result
}

fn take(id: usize) -> Option<Hosted> {
    NODES.with_borrow_mut(|all| all.get_mut(id)?.take())
}
