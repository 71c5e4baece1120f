use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks through poison: a user's panic in one closure must not silence the scene for good.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
