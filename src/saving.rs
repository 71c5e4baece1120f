use std::path::PathBuf;
use upbeat_engine::backend::{Backend, Clock, Feedback};
use upbeat_score::{Error, Format, instruction::Instruction};

use upbeat_files::ScoreRecording;

/// A page cannot save, and saying so keeps the writer out of its wasm.
const CAN_SAVE: bool = cfg!(not(target_family = "wasm"));

/// A back end that also saves what it is sent, if asked to. A fault in saving does not stop the music.
pub struct Saving<B> {
    backend: B,
    recording: Option<ScoreRecording>,
    fault: Option<Error>,
}

impl<B: Backend> Saving<B> {
    pub(crate) fn new(backend: B, path: Option<PathBuf>) -> Result<Self, Error> {
        let recording = path
            .filter(|_| CAN_SAVE)
            .map(|path| ScoreRecording::create(path, backend.format()))
            .transpose()?;
        Ok(Self { backend, recording, fault: None })
    }
}

impl<B: Backend> Backend for Saving<B> {
    fn format(&self) -> Format {
        self.backend.format()
    }

    fn clock(&mut self) -> Clock {
        self.backend.clock()
    }

    fn submit(&mut self, deadline: Option<u64>, instructions: &[Instruction]) -> Result<(), Error> {
        self.backend.submit(deadline, instructions)?;
        if let Some(recording) = self.recording.as_ref().filter(|_| CAN_SAVE)
            && let Err(fault) = recording.write(instructions)
        {
            self.recording = None;
            self.fault = Some(fault);
        }
        Ok(())
    }

    fn poll(&mut self, feedback: &mut Feedback) {
        self.backend.poll(feedback);
        feedback.warnings.extend(self.fault.take());
    }

    fn set_paused(&mut self, paused: bool) {
        self.backend.set_paused(paused);
    }

    fn close(&mut self) -> bool {
        let is_closed = self.backend.close();
        if let Some(recording) = self.recording.take_if(|_| CAN_SAVE && is_closed) {
            self.fault = recording.finish(self.backend.clock().horizon).err();
        }
        is_closed
    }
}
