//! What a scheduler and its handle share.

use super::{Report, Stats};
use crate::backend::Status;
use crate::sync::lock;
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Duration;
use upbeat_score::{Error, ErrorKind};

/// Reports and warnings that are kept unread. Older ones give way.
const KEPT: usize = 1_024;

pub(super) struct Mailbox<S, R, O> {
    board: Mutex<Board<S, R, O>>,
    hung_up: Condvar,
}

pub(super) struct Board<S, R, O> {
    pub pause: Option<bool>,
    pub stop: bool,
    pub stats: Stats,
    pub reports: VecDeque<Report<R>>,
    pub warnings: VecDeque<Error>,
    pub conclusion: Option<Conclusion<S, O>>,
    /// Whether the scheduler has gone, and its device with it.
    pub is_over: bool,
    /// The task that awaits that.
    pub awaiting: Option<Waker>,
    /// A recording that could not be written must not go unnoticed among the warnings.
    lost_data: Option<Error>,
    scheduler: Option<Waker>,
}

pub(super) struct Conclusion<S, O> {
    pub failure: Option<Error>,
    pub output: Option<O>,
    pub state: S,
}

impl<S, R, O> Default for Mailbox<S, R, O> {
    fn default() -> Self {
        let board = Board {
            pause: None,
            stop: false,
            stats: Stats::default(),
            reports: VecDeque::new(),
            warnings: VecDeque::new(),
            conclusion: None,
            is_over: false,
            awaiting: None,
            lost_data: None,
            scheduler: None,
        };
        Self { board: Mutex::new(board), hung_up: Condvar::new() }
    }
}

impl<S, R, O> Mailbox<S, R, O> {
    pub fn board(&self) -> MutexGuard<'_, Board<S, R, O>> {
        lock(&self.board)
    }

    pub fn set_waker(&self, waker: Waker) {
        self.board().scheduler = Some(waker);
    }

    /// Leaves an order for the scheduler, and wakes it.
    pub fn order(&self, write: impl FnOnce(&mut Board<S, R, O>)) {
        let mut board = self.board();
        write(&mut board);
        let scheduler = board.scheduler.clone();
        drop(board);
        scheduler.into_iter().for_each(Waker::wake);
    }

    /// Whether to pause or resume, and whether to stop.
    pub fn take_orders(&self) -> (Option<bool>, bool) {
        let mut board = self.board();
        (board.pause.take(), board.stop)
    }

    pub fn publish(
        &self,
        stats: Stats,
        reports: impl Iterator<Item = Report<R>>,
        warnings: impl Iterator<Item = Error>,
    ) {
        let board = &mut *self.board();
        board.stats = stats;
        reports.for_each(|report| keep(&mut board.reports, report));
        for warning in warnings {
            if warning.kind() == ErrorKind::Io {
                board.lost_data.get_or_insert_with(|| warning.clone());
            }
            keep(&mut board.warnings, warning);
        }
    }

    pub fn finish(&self, conclusion: Conclusion<S, O>) {
        let mut board = self.board();
        board.conclusion = Some(Conclusion {
            failure: conclusion.failure.or(board.lost_data.take()),
            ..conclusion
        });
    }

    pub fn hang_up(&self) {
        let mut board = self.board();
        board.is_over = true;
        board.stats.status = Status::Closed;
        let awaiting = board.awaiting.take();
        drop(board);
        self.hung_up.notify_all();
        awaiting.into_iter().for_each(Waker::wake);
    }

    /// Blocks until the scheduler has gone, or for `patience`.
    pub fn wait(&self, patience: Duration) {
        drop(
            self.hung_up
                .wait_timeout_while(self.board(), patience, |board| !board.is_over)
                .unwrap_or_else(PoisonError::into_inner),
        );
    }
}

fn keep<T>(kept: &mut VecDeque<T>, item: T) {
    if kept.len() == KEPT {
        kept.pop_front();
    }
    kept.push_back(item);
}
