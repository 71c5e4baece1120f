//! A plain window to play in.

use super::WindowInput;
use softbuffer::{Context, Surface};
use std::fmt;
use std::num::NonZeroU32;
use std::ops::Range;
use std::rc::Rc;
use std::time::{Duration, Instant};
use upbeat_engine::input::{Input, Pointer};
use upbeat_engine::{Triggers, World};
use upbeat_score::{Error, ErrorKind};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window as Frame, WindowId};

const REDRAW: Duration = Duration::from_millis(33);
const BACKGROUND: u32 = 0x14_16_1c;

/// A window whose keys and pointer play a scene, for programs with no event loop of their own.
///
/// ```no_run
/// # use upbeat_engine::{Triggers, input::Input};
/// # use upbeat_native::Window;
/// # let triggers = &Triggers::<Input>::default();
/// Window::new("Pads").draw(|canvas| canvas.fill(0.0..0.5, 0.0..1.0, 0xf0a040)).run(triggers)?;
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[must_use]
pub struct Window<'a> {
    title: String,
    pointer: World<Pointer>,
    draw: Box<dyn FnMut(&mut Canvas<'_>) + 'a>,
}

impl<'a> Window<'a> {
    /// An empty window with this title.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), pointer: World::default(), draw: Box::new(|_| {}) }
    }

    /// Keeps a scene's world set to the pointer.
    pub fn pointer(self, world: &World<Pointer>) -> Self {
        Self { pointer: world.clone(), ..self }
    }

    /// Draws the window afresh about 30 times a second.
    pub fn draw(self, draw: impl FnMut(&mut Canvas<'_>) + 'a) -> Self {
        Self { draw: Box::new(draw), ..self }
    }

    /// Shows the window until the user closes it or the scene ends.
    ///
    /// Call it on the main thread, and once: those are the rules of window systems.
    pub fn run<T: From<Input> + Send + 'static>(self, triggers: &Triggers<T>) -> Result<(), Error> {
        if std::thread::current().name() != Some("main") {
            return Err(fault("it must be run on the main thread"));
        }
        let input = WindowInput::new(triggers, (0, 0)).pointer(&self.pointer);
        let mut app = App { window: self, input, surface: None, outcome: Ok(()) };
        EventLoop::new().and_then(|events| events.run_app(&mut app)).map_err(fault)?;
        app.input.handle(&WindowEvent::Destroyed);
        app.outcome
    }
}

impl fmt::Debug for Window<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window").field("title", &self.title).finish_non_exhaustive()
    }
}

/// The inside of a [`Window`], in a [`Pointer`]'s coordinates: 0 to 1, from the bottom left.
pub struct Canvas<'a> {
    pixels: &'a mut [u32],
    width: usize,
}

impl Canvas<'_> {
    /// Fills a rectangle with a colour written as `0xRRGGBB`.
    pub fn fill(&mut self, x: Range<f64>, y: Range<f64>, colour: u32) {
        let pixel = |share: f64, of: usize| (share.clamp(0.0, 1.0) * of as f64).round() as usize;
        let height = self.pixels.len() / self.width;
        let columns = pixel(x.start, self.width)..pixel(x.end, self.width);
        let rows = self.pixels.chunks_exact_mut(self.width).rev();
        for row in rows.take(pixel(y.end, height)).skip(pixel(y.start, height)) {
            row.get_mut(columns.clone()).unwrap_or_default().fill(colour & 0xff_ff_ff);
        }
    }
}

impl fmt::Debug for Canvas<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Canvas").field("width", &self.width).finish_non_exhaustive()
    }
}

struct App<'a> {
    window: Window<'a>,
    input: WindowInput,
    surface: Option<Surface<Rc<Frame>, Rc<Frame>>>,
    outcome: Result<(), Error>,
}

impl App<'_> {
    fn show(&mut self, events: &ActiveEventLoop) -> Result<(), Error> {
        let attributes = Frame::default_attributes()
            .with_title(&self.window.title)
            .with_inner_size(LogicalSize::new(800, 400));
        let frame = Rc::new(events.create_window(attributes).map_err(fault)?);
        self.input.handle(&WindowEvent::Resized(frame.inner_size()));
        let context = Context::new(frame.clone()).map_err(fault)?;
        self.surface = Some(Surface::new(&context, frame).map_err(fault)?);
        Ok(())
    }

    fn redraw(&mut self) -> Result<(), Error> {
        let Some(surface) = &mut self.surface else { return Ok(()) };
        let size = surface.window().inner_size();
        let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height))
        else {
            return Ok(());
        };
        surface.resize(width, height).map_err(fault)?;
        let mut pixels = surface.buffer_mut().map_err(fault)?;
        pixels.fill(BACKGROUND);
        (self.window.draw)(&mut Canvas { pixels: &mut pixels, width: size.width as usize });
        pixels.present().map_err(fault)
    }

    fn end_on_error(&mut self, events: &ActiveEventLoop, outcome: Result<(), Error>) {
        if outcome.is_err() {
            self.outcome = outcome;
            events.exit();
        }
    }
}

impl ApplicationHandler for App<'_> {
    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if self.input.is_closed() {
            events.exit();
        } else if matches!(cause, StartCause::Init | StartCause::ResumeTimeReached { .. }) {
            events.set_control_flow(ControlFlow::WaitUntil(Instant::now() + REDRAW));
            self.surface.iter().for_each(|surface| surface.window().request_redraw());
        }
    }

    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.surface.is_none() {
            let outcome = self.show(events);
            self.end_on_error(events, outcome);
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.input.handle(&event);
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::RedrawRequested if !events.exiting() => {
                let outcome = self.redraw();
                self.end_on_error(events, outcome);
            }
            _ => {}
        }
    }
}

fn fault(cause: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Device, format!("cannot show a window: {cause}"))
}

#[cfg(test)]
mod tests {
    use super::Canvas;

    #[test]
    fn rectangles_count_from_the_bottom_left_and_are_cut_to_the_window() {
        let mut pixels = [0; 8];
        let mut canvas = Canvas { pixels: &mut pixels, width: 4 };
        canvas.fill(-1.0..0.5, 0.0..0.5, 1);
        canvas.fill(0.75..9.0, 0.5..9.0, 2);
        canvas.fill(1.0..0.0, 0.0..1.0, 3);
        canvas.fill(0.0..1.0, 0.0..f64::NAN, 4);
        assert_eq!(pixels, [0, 0, 0, 2, 1, 1, 0, 0]);
    }
}
