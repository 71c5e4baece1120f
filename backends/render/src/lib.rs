//! The vectorised renderer of Upbeat.
