//! Scenes through the public API, judged by their samples.

mod allocation;
mod composition;
mod envelopes;
mod kernels;
mod measures;
mod nodes;
mod offline;
mod programs;
mod reverb;
mod space;
mod stack;
mod support;
mod timing;
mod transitions;
mod voices;
