//! The Web Audio back end of Upbeat.
