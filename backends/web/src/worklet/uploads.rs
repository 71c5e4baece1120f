//! Takes settings to the worklet. A table or a sound is copied there once, however many nodes use it.

use crate::js::Options;
use js_sys::{Array, Float32Array};
use std::cell::Cell;
use upbeat_score::dsp::{Described, SettingValue};
use wasm_bindgen::JsValue;

thread_local! {
    /// Counted for the whole page, as playbacks can share a worklet.
    static KEYS: Cell<u32> = const { Cell::new(0) };
}

#[derive(Default)]
pub struct Uploads(Vec<Upload>);

struct Upload {
    value: SettingValue,
    key: u32,
    last_used: u64,
}

impl Uploads {
    /// For each setting a number, which is NaN for the default, or an object with an upload's key.
    pub fn settings(&mut self, described: &Described, now: u64) -> Array {
        let encode = |value: &Option<SettingValue>| match value {
            None => f64::NAN.into(),
            Some(SettingValue::Number(number)) => (*number).into(),
            Some(samples) => JsValue::from(self.upload(samples, now)),
        };
        described.values().iter().map(encode).collect()
    }

    /// The keys of those that were last used before a frame, for the worklet to forget too.
    pub fn expire(&mut self, before: u64) -> Vec<u32> {
        self.0.extract_if(.., |upload| upload.last_used < before).map(|old| old.key).collect()
    }

    fn upload(&mut self, value: &SettingValue, now: u64) -> Options {
        if let Some(known) = self.0.iter_mut().find(|upload| upload.value == *value) {
            known.last_used = now;
            return Options::default().with("key", known.key);
        }
        let key = KEYS.replace(KEYS.get().wrapping_add(1));
        self.0.push(Upload { value: value.clone(), key, last_used: now });
        let options = Options::default().with("key", key);
        match value {
            SettingValue::Sound(sound) => {
                let channels: Vec<_> = (0..sound.channels()).map(|c| sound.channel(c)).collect();
                options
                    .with("samples", Float32Array::from(&channels.concat()[..]))
                    .with("rate", sound.sample_rate())
                    .with("channels", sound.channels() as u32)
            }
            SettingValue::Table(table) => options.with("samples", Float32Array::from(&**table)),
            _ => options,
        }
    }
}
