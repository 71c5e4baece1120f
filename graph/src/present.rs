//! The frame that is being run on this thread.
//!
//! `Voices::each` is given no time, yet must not make a signal for every queued note in every frame.
//! So whoever runs a frame leaves its time here. Outside a frame, every note counts as due.

use std::cell::Cell;

/// What a pool of notes needs to know of the frame.
#[derive(Clone, Copy, Debug)]
pub struct Present {
    /// Notes that start after this time belong to a later frame.
    pub due: f64,
    /// What is before this time has been heard.
    pub settled: f64,
    /// Counts the scene's frames.
    pub count: u64,
    /// Whether the frame's graph may be played again in later ones.
    pub keeps_graph: bool,
}

thread_local! {
    static CURRENT: Cell<Present> =
        const { Cell::new(Present { due: f64::INFINITY, settled: 0.0, count: 0, keeps_graph: true }) };
}

impl Present {
    /// The frame that is being run.
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// Runs `frame` with this as the present.
    pub fn during<T>(self, frame: impl FnOnce() -> T) -> T {
        /// A frame may render another scene, or panic.
        struct Restore(Present);

        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }

        let _outer = Restore(CURRENT.replace(self));
        frame()
    }
}
