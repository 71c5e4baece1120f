//! Joins a controller to a renderer.

use crate::audio::Renderer;
use crate::control::Controller;
use crate::message;
use upbeat_score::Format;

/// Makes a renderer at frame 0, and the controller that feeds it.
pub fn renderer(format: Format) -> (Controller, Renderer) {
    let (control_end, audio_end) = message::channel();
    (Controller::new(format, control_end), Renderer::new(format, audio_end))
}
