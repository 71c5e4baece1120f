//! Files written during live play, each by a thread of its own so that a slow disk holds nothing up.

use crate::{Draft, Encoding, WavWriter, in_file, score_writer};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, OnceLock};
use std::{fs::File, thread};
use upbeat_score::shared::{Recorder, Sink};
use upbeat_score::{Error, ErrorKind, Format, instruction::Instruction};

/// Messages that may wait for the disk, about a minute's worth. Beyond that the sender waits too,
/// as an offline render must.
const BACKLOG: usize = 8_192;

/// A recorder that writes a WAV file.
///
/// A file that is already there is replaced when the first samples arrive. The header is brought
/// up to date after each second of sound, so a crash leaves a file that plays.
pub fn wav_recorder(path: impl AsRef<Path>, encoding: Encoding) -> Result<Recorder, Error> {
    let file = open_intact(path.as_ref())?;
    let mut open: Option<(Format, WavWriter<File>)> = None;
    let mut unannounced = 0;
    let scribe = Scribe::spawn(path.as_ref(), move |block: Option<(Format, Vec<f32>)>| {
        let Some((format, samples)) = block else {
            return open.as_mut().map_or(Ok(()), |(_, writer)| writer.update_header());
        };
        let (first, writer) = match &mut open {
            Some(open) => open,
            None => open.insert((format, WavWriter::new(emptied(&file)?, format, encoding, None)?)),
        };
        if format != *first {
            let cause = "a recording cannot change its sample rate or channel count";
            return Err(Error::new(ErrorKind::Invalid, cause));
        }
        let written = writer.write(&samples);
        unannounced += samples.len() / format.channels();
        if unannounced >= format.sample_rate() as usize || written.is_err() {
            unannounced = 0;
            return written.and(writer.update_header());
        }
        written
    })?;
    Ok(Recorder::new(Arc::new(scribe)))
}

impl Sink for Scribe<(Format, Vec<f32>)> {
    fn write(&self, format: Format, samples: &[f32]) -> Result<(), Error> {
        self.send((format, samples.to_vec()))
    }

    fn flush(&self) -> Result<(), Error> {
        self.settle()
    }
}

/// Saves a live performance as a score, with its sounds beside it.
///
/// Each batch is written as it comes, so the file plays even if it is never finished.
#[derive(Debug)]
pub struct ScoreRecording(Scribe<ToWrite>);

#[derive(Debug)]
enum ToWrite {
    Batch(Vec<Instruction>),
    End(u64),
}

impl ScoreRecording {
    /// Begins a score at `path`, in place of any file that is there once the header is written.
    pub fn create(path: impl AsRef<Path>, format: Format) -> Result<Self, Error> {
        let path = path.as_ref();
        let draft = Draft::create(path)?;
        let file = draft.file().map_err(in_file(path))?;
        let mut writer = score_writer(file, path, format, None).map_err(in_file(path))?;
        writer.flush().map_err(in_file(path))?;
        draft.commit()?;
        let scribe = Scribe::spawn(path, move |entry| match entry {
            Some(ToWrite::Batch(batch)) => writer.write(&batch),
            Some(ToWrite::End(frames)) => writer.end(frames),
            None => writer.flush(),
        });
        scribe.map(Self)
    }

    /// Queues the next instructions, in the order sent. An error is that of an earlier write.
    pub fn write(&self, batch: &[Instruction]) -> Result<(), Error> {
        if batch.is_empty() { Ok(()) } else { self.0.send(ToWrite::Batch(batch.to_vec())) }
    }

    /// Ends the score at a frame, and waits until all of it is written.
    pub fn finish(self, frames: u64) -> Result<(), Error> {
        self.0.send(ToWrite::End(frames))?;
        self.0.settle()
    }
}

/// Opens a file for writing, but leaves what is in it for now.
fn open_intact(path: &Path) -> Result<File, Error> {
    File::options().write(true).create(true).truncate(false).open(path).map_err(in_file(path))
}

fn emptied(file: &File) -> Result<File, Error> {
    if file.metadata()?.is_file() {
        file.set_len(0)?;
    }
    Ok(file.try_clone()?)
}

/// A thread that writes what it is sent, until the first error.
#[derive(Debug)]
struct Scribe<T> {
    path: PathBuf,
    orders: SyncSender<Order<T>>,
    failure: Arc<OnceLock<Error>>,
}

enum Order<T> {
    Write(T),
    Settle(SyncSender<()>),
}

impl<T> Scribe<T> {
    /// `write` is given `None` when it must make the file whole.
    fn spawn(
        path: &Path,
        mut write: impl FnMut(Option<T>) -> Result<(), Error> + Send + 'static,
    ) -> Result<Self, Error>
    where
        T: Send + 'static,
    {
        let (orders, inbox) = mpsc::sync_channel(BACKLOG);
        let failure = Arc::new(OnceLock::new());
        let report = Arc::clone(&failure);
        let work = move || {
            for order in inbox {
                let (item, done) = match order {
                    Order::Write(item) => (Some(item), None),
                    Order::Settle(done) => (None, Some(done)),
                };
                if let Err(error) = write(item) {
                    // It is set before `done` is dropped, so that whoever waits finds it.
                    report.get_or_init(|| error);
                    return;
                }
                done.iter().for_each(|done| _ = done.send(()));
            }
        };
        thread::Builder::new().name("upbeat-record".into()).spawn(work).map_err(in_file(path))?;
        Ok(Self { path: path.into(), orders, failure })
    }

    fn send(&self, item: T) -> Result<(), Error> {
        self.orders.send(Order::Write(item)).map_err(|_| self.failure())
    }

    /// Waits until the file is whole.
    fn settle(&self) -> Result<(), Error> {
        let (done, wait) = mpsc::sync_channel(1);
        self.orders.send(Order::Settle(done)).map_err(|_| self.failure())?;
        wait.recv().map_err(|_| self.failure())
    }

    /// Why the thread has gone.
    fn failure(&self) -> Error {
        let lost = || Error::new(ErrorKind::Closed, "the thread that writes it has ended");
        in_file(&self.path)(self.failure.get().cloned().unwrap_or_else(lost))
    }
}

impl<T> Drop for Scribe<T> {
    fn drop(&mut self) {
        // Whoever cared about an error has flushed already.
        _ = self.settle();
    }
}
