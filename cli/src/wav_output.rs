//! A render's way to the disk.

use crate::{interrupt, terminal::Progress};
use std::sync::mpsc::sync_channel;
use std::{path::Path, thread};
use upbeat::files::{Draft, Encoding, Levels, WavWriter};
use upbeat::{Error, ErrorKind, Format};

const BLOCK_FRAMES: u64 = 16_384;
const BLOCKS: usize = 3;

/// A WAV file of known length that is yet to be filled.
pub struct WavOutput {
    writer: WavWriter<Draft>,
    format: Format,
    frames: u64,
}

impl WavOutput {
    pub fn new(
        path: &Path,
        format: Format,
        encoding: Encoding,
        frames: u64,
    ) -> Result<Self, Error> {
        let writer = WavWriter::new(Draft::create(path)?, format, encoding, Some(frames));
        let named = |error: Error| match error.kind() {
            ErrorKind::Limit => error.context(path.display()),
            _ => error,
        };
        Ok(Self { writer: writer.map_err(named)?, format, frames })
    }

    /// Has `render` fill one block after another, while a second thread writes the last.
    pub fn fill(
        self,
        mut render: impl FnMut(&mut [f32]) -> Result<(), Error>,
    ) -> Result<(Draft, Levels), Error> {
        let Self { mut writer, format, frames } = self;
        let (send_full, full) = sync_channel::<Vec<f32>>(BLOCKS);
        let (send_spent, spent) = sync_channel(BLOCKS);
        thread::scope(|scope| {
            let disk = scope.spawn(move || {
                for block in full {
                    writer.write(&block)?;
                    _ = send_spent.send(block);
                }
                let levels = writer.levels();
                Ok((writer.finish()?, levels))
            });
            let mut progress = Progress::new(format.seconds(frames));
            // The blocks run out early only if writing has failed, and then that is the error.
            let blocks = (0..BLOCKS).map(|_| Vec::new()).chain(&spent);
            for (start, mut block) in (0..frames).step_by(BLOCK_FRAMES as usize).zip(blocks) {
                if interrupt::requested() {
                    return Err(Error::new(ErrorKind::Closed, "interrupted; nothing was written"));
                }
                block.resize(BLOCK_FRAMES.min(frames - start) as usize * format.channels(), 0.0);
                render(&mut block)?;
                _ = send_full.send(block);
                progress.show(format.seconds(start));
            }
            drop(send_full);
            disk.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
