//! Several sounds at once, on other threads.

use super::{decode, load, resample::convert};
use crate::allowance::{Allowance, cancelled};
use crate::in_file;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::{borrow::Cow, fmt, io::Cursor, iter::Enumerate, pin::Pin, thread, vec};
use upbeat_score::{Error, shared::Sound};

/// A sound to load: a path, which converts with `into`, or bytes.
#[derive(Clone)]
pub struct SoundFile {
    name: PathBuf,
    bytes: Option<Cow<'static, [u8]>>,
}

impl SoundFile {
    /// A file's bytes, as from `include_bytes!` or a download. Errors call it `name`.
    pub fn bytes(name: &str, bytes: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { name: name.into(), bytes: Some(bytes.into()) }
    }
}

impl<P: AsRef<Path>> From<P> for SoundFile {
    fn from(path: P) -> Self {
        Self { name: path.as_ref().into(), bytes: None }
    }
}

impl fmt::Debug for SoundFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SoundFile").field(&self.name).finish()
    }
}

/// Loads sounds in parallel.
///
/// ```no_run
/// # use upbeat_files::Loader;
/// let kit = Loader::new().sample_rate(48_000).load(["kick.wav", "snare.flac"]).wait()?;
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Loader {
    sample_rate: Option<u32>,
}

impl Loader {
    /// A loader that keeps each sound at its own rate.
    pub fn new() -> Self {
        Self::default()
    }

    /// Converts each sound to this rate, as [`resample`](super::resample) does.
    #[must_use]
    pub fn sample_rate(self, sample_rate: u32) -> Self {
        Self { sample_rate: Some(sample_rate) }
    }

    /// Starts loading, on a thread for each core. A browser has no threads, so there the work is
    /// done before this returns.
    pub fn load(self, files: impl IntoIterator<Item = impl Into<SoundFile>>) -> Loading {
        let files: Vec<_> = files.into_iter().map(Into::into).collect();
        let count = files.len();
        let queue = files.into_iter().enumerate();
        let sounds = vec![None; count];
        let state = Mutex::new(JobState { queue, sounds, loaded: 0, failure: None, waker: None });
        let job = Arc::new(Job { state, changed: Condvar::new(), allowance: Allowance::default() });
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let spawned = (0..cores.min(count)).filter(|_| {
            let job = job.clone();
            thread::Builder::new().name("upbeat-load".into()).spawn(move || self.work(&job)).is_ok()
        });
        if spawned.count() == 0 {
            self.work(&job);
        }
        Loading(job)
    }

    fn work(self, job: &Job) {
        let next = || job.lock().queue.next();
        while let Some((index, file)) = next() {
            match self.load_one(&file, &job.allowance).map_err(in_file(&file.name)) {
                Ok(sound) => job.update(|state| {
                    state.sounds[index] = Some(sound);
                    state.loaded += 1;
                }),
                Err(error) => return job.fail(error),
            }
        }
    }

    fn load_one(self, file: &SoundFile, allowance: &Allowance) -> Result<Sound, Error> {
        allowance.check()?;
        let sound = match &file.bytes {
            Some(bytes) => decode(Cursor::new(bytes), allowance),
            None => load(&file.name, allowance),
        }?;
        convert(&sound, self.sample_rate.unwrap_or(sound.sample_rate()), allowance)
    }
}

/// Sounds on their way. Await it on any executor, or [`wait`](Self::wait) for it.
///
/// It gives the sounds in the order asked for. The first failure names its file and cancels the
/// rest, and so does dropping it.
#[derive(Debug)]
#[must_use = "dropping it cancels the loading"]
pub struct Loading(Arc<Job>);

impl Loading {
    /// Blocks until all have loaded, or one has failed.
    pub fn wait(self) -> Result<Vec<Sound>, Error> {
        let mut state = self.0.lock();
        loop {
            match state.outcome() {
                Some(outcome) => return outcome,
                None => state = self.0.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }

    /// The outcome if there is one yet. A scene can ask on every frame.
    pub fn outcome(&self) -> Option<Result<Vec<Sound>, Error>> {
        self.0.lock().outcome()
    }

    /// How many have loaded.
    pub fn loaded(&self) -> usize {
        self.0.lock().loaded
    }

    /// Stops the work. Unless it had ended, the outcome is an error of kind `Closed`.
    pub fn cancel(&self) {
        self.0.fail(cancelled());
    }
}

impl Future for Loading {
    type Output = Result<Vec<Sound>, Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let mut state = self.0.lock();
        state.waker = Some(context.waker().clone());
        state.outcome().map_or(Poll::Pending, Poll::Ready)
    }
}

impl Drop for Loading {
    fn drop(&mut self) {
        self.0.allowance.cancel();
    }
}

#[derive(Debug)]
struct Job {
    state: Mutex<JobState>,
    changed: Condvar,
    allowance: Allowance,
}

#[derive(Debug)]
struct JobState {
    queue: Enumerate<vec::IntoIter<SoundFile>>,
    sounds: Vec<Option<Sound>>,
    loaded: usize,
    failure: Option<Error>,
    waker: Option<Waker>,
}

impl Job {
    fn lock(&self) -> MutexGuard<'_, JobState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn update(&self, change: impl FnOnce(&mut JobState)) {
        let mut state = self.lock();
        change(&mut state);
        let waker = state.waker.take();
        drop(state);
        self.changed.notify_all();
        waker.into_iter().for_each(Waker::wake);
    }

    fn fail(&self, error: Error) {
        self.update(|state| {
            if state.loaded < state.sounds.len() {
                state.failure.get_or_insert(error);
            }
        });
        self.allowance.cancel();
    }
}

impl JobState {
    fn outcome(&self) -> Option<Result<Vec<Sound>, Error>> {
        match &self.failure {
            Some(error) => Some(Err(error.clone())),
            None if self.loaded < self.sounds.len() => None,
            None => Some(Ok(self.sounds.iter().flatten().cloned().collect())),
        }
    }
}
