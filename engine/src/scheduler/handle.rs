use super::mailbox::{Conclusion, Mailbox};
use super::{Report, Stats};
use crate::backend::Status;
use crate::{Scene, Triggers, World};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;
use upbeat_score::{Error, ErrorKind};

/// How long a drop waits for the fade, in case the scene is stuck in a frame.
const DROP_PATIENCE: Duration = Duration::from_secs(3);

/// Controls a playing scene. Dropping it fades the sound out and releases the device.
///
/// It is also a future of what [`wait`](Self::wait) returns, which is how to wait in a browser.
///
/// Its parameters are the scene's trigger, world, state, residual and output, so a struct can hold a
/// `Handle<Input>` as its scene takes an `Env<Input>`. Where a scene is an `impl Scene`, play it
/// [`boxed`](Scene::boxed) to get a handle whose type can be written.
#[must_use = "dropping the handle stops the sound; call `wait` or `detach`"]
pub struct Handle<T = (), W = (), S = (), R = (), O = ()> {
    mailbox: Arc<Mailbox<S, R, O>>,
    triggers: Triggers<T>,
    world: World<W>,
    can_block: bool,
    is_detached: bool,
}

/// The handle that playing a scene of type `S` gives.
pub type HandleOf<S, T = (), W = ()> = Handle<
    T,
    W,
    <S as Scene<T, W>>::State,
    <S as Scene<T, W>>::Residual,
    <S as Scene<T, W>>::Output,
>;

impl<T, W, S, R, O> Handle<T, W, S, R, O> {
    pub(super) fn new(
        mailbox: Arc<Mailbox<S, R, O>>,
        triggers: Triggers<T>,
        world: World<W>,
        can_block: bool,
    ) -> Self {
        Self { mailbox, triggers, world, can_block, is_detached: false }
    }

    /// The scene's trigger queue. Clone it for another thread.
    pub fn triggers(&self) -> &Triggers<T> {
        &self.triggers
    }

    /// The scene's world. Clone it for another thread.
    pub fn world(&self) -> &World<W> {
        &self.world
    }

    /// Fades out and stops the clock.
    pub fn pause(&self) {
        self.mailbox.order(|board| board.pause = Some(true));
    }

    /// Goes on from where it was paused. Notes that were triggered meanwhile are skipped.
    pub fn resume(&self) {
        self.mailbox.order(|board| board.pause = Some(false));
    }

    /// The playhead: the scene time that is leaving the device.
    pub fn time(&self) -> f64 {
        self.stats().time
    }

    /// Whether it is playing, and if not, why.
    pub fn status(&self) -> Status {
        self.stats().status
    }

    /// Headroom, slack, misses, underruns and load, as of the latest tick.
    pub fn stats(&self) -> Stats {
        self.mailbox.board().stats
    }

    /// Takes a report for each frame since the last call, up to the latest 1,024.
    pub fn reports(&self) -> Vec<Report<R>> {
        self.mailbox.board().reports.drain(..).collect()
    }

    /// Takes the faults that playback has survived since the last call, up to the latest 1,024.
    pub fn warnings(&self) -> Vec<Error> {
        self.mailbox.board().warnings.drain(..).collect()
    }

    /// Blocks until the scene has ended and been heard out, and returns its result.
    ///
    /// A page's thread cannot block: there this gives an error at once, and the scene plays on.
    pub fn wait(mut self) -> Result<O, Error> {
        self.is_detached = true;
        self.block()?;
        self.take_output()
    }

    /// Fades out, releases the device and gives the scene's state back. If the scene had already
    /// failed, or a recording could not be written, it gives that error.
    pub fn stop(self) -> Result<S, Error> {
        self.mailbox.order(|board| board.stop = true);
        self.block()?;
        Ok(self.take_conclusion()?.state)
    }

    /// As [`stop`](Self::stop), for where blocking is not possible. The fade begins at once.
    pub fn stop_async(self) -> impl Future<Output = Result<S, Error>> {
        self.mailbox.order(|board| board.stop = true);
        std::future::poll_fn(move |context| {
            self.poll_over(context).map(|()| Ok(self.take_conclusion()?.state))
        })
    }

    /// Lets the scene play on with no handle, until it ends or the program does.
    pub fn detach(mut self) {
        self.is_detached = true;
    }

    fn block(&self) -> Result<(), Error> {
        while !self.mailbox.board().is_over {
            if !self.can_block {
                let cause = "the scene is ticked on this thread, so blocking would hang: await the handle, or `stop_async`";
                return Err(Error::new(ErrorKind::Unsupported, cause));
            }
            self.mailbox.wait(Duration::from_secs(3_600));
        }
        Ok(())
    }

    fn poll_over(&self, context: &Context<'_>) -> Poll<()> {
        let mut board = self.mailbox.board();
        if board.is_over {
            return Poll::Ready(());
        }
        board.awaiting = Some(context.waker().clone());
        Poll::Pending
    }

    fn take_conclusion(&self) -> Result<Conclusion<S, O>, Error> {
        let mut conclusion = self.mailbox.board().conclusion.take().ok_or_else(cut_short)?;
        conclusion.failure.take().map_or(Ok(conclusion), Err)
    }

    fn take_output(&self) -> Result<O, Error> {
        self.take_conclusion()?.output.ok_or_else(cut_short)
    }
}

fn cut_short() -> Error {
    Error::new(ErrorKind::Closed, "the scene's ticker stopped before the scene ended")
}

impl<T, W, S, R, O> Future for Handle<T, W, S, R, O> {
    type Output = Result<O, Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.poll_over(context).map(|()| self.take_output())
    }
}

impl<T, W, S, R, O> Drop for Handle<T, W, S, R, O> {
    fn drop(&mut self) {
        if self.is_detached {
            return;
        }
        self.mailbox.order(|board| board.stop = true);
        // Otherwise `main` could return, and the process end, before the fade or a recording does.
        if self.can_block {
            self.mailbox.wait(DROP_PATIENCE);
        }
    }
}

impl<T, W, S, R, O> std::fmt::Debug for Handle<T, W, S, R, O> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Handle").field("stats", &self.stats()).finish_non_exhaustive()
    }
}
