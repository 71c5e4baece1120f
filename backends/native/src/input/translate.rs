//! From winit's events to triggers.

use std::fmt;
use std::time::Instant;
use upbeat_engine::input::{Input, Key, Outlet, Pointer};
use upbeat_engine::{Triggers, World};
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::{KeyEvent, MouseButton, Touch, TouchPhase, WindowEvent};
use winit::keyboard::{KeyCode, PhysicalKey};

/// A `WindowEvent` from a version of winit that [`WindowInput`] knows: 0.30. Later versions will be
/// added beside it. It cannot be implemented outside Upbeat.
pub trait WinitEvent: sealed::Translate {}

impl WinitEvent for WindowEvent {}

mod sealed {
    pub trait Translate {
        fn translate(&self, window: &mut super::WindowInput) -> Option<super::Input>;
    }

    impl Translate for super::WindowEvent {
        fn translate(&self, window: &mut super::WindowInput) -> Option<super::Input> {
            window.translate(self)
        }
    }
}

/// Turns the events of a window in your own winit event loop into triggers and a [`Pointer`].
///
/// ```
/// # use upbeat_engine::{Triggers, input::Input};
/// # use upbeat_native::WindowInput;
/// # let (triggers, event) = (Triggers::<Input>::default(), winit::event::WindowEvent::Destroyed);
/// # let inner_size = winit::dpi::PhysicalSize::new(800_u32, 400);
/// let mut input = WindowInput::new(&triggers, inner_size);
/// // In `ApplicationHandler::window_event`:
/// input.handle(&event);
/// ```
#[must_use]
pub struct WindowInput {
    outlet: Outlet,
    world: World<Pointer>,
    pointer: Pointer,
    size: PhysicalSize<u32>,
    /// The finger that is the pointer. Others are ignored until it lifts.
    finger: Option<u64>,
}

impl WindowInput {
    /// For a window whose inside is now this wide and high, in pixels: its `inner_size()`.
    pub fn new<T: From<Input> + Send + 'static>(
        triggers: &Triggers<T>,
        size: impl Into<(u32, u32)>,
    ) -> Self {
        let outlet = Outlet::new(triggers, Input::FocusLost);
        let size = size.into().into();
        Self { outlet, world: World::default(), pointer: Pointer::default(), size, finger: None }
    }

    /// Also keeps a scene's world set to the pointer.
    pub fn pointer(self, world: &World<Pointer>) -> Self {
        Self { world: world.clone(), ..self }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.outlet.is_closed()
    }

    /// Call this with each of the window's events. It never waits.
    pub fn handle(&mut self, event: &impl WinitEvent) {
        let now = Instant::now();
        let before = self.pointer;
        let input = event.translate(self);
        if self.pointer != before {
            self.world.write(self.pointer);
        }
        match input {
            Some(input) => self.outlet.send(input, now),
            None => self.outlet.settle(now),
        }
    }

    fn translate(&mut self, event: &WindowEvent) -> Option<Input> {
        match event {
            WindowEvent::Resized(size) => {
                self.size = *size;
                None
            }
            WindowEvent::CursorMoved { position, .. } => Some(self.move_to(*position)),
            WindowEvent::MouseInput { state, button: MouseButton::Left, .. } => {
                self.press(state.is_pressed())
            }
            WindowEvent::Touch(touch) => self.touch(touch),
            // winit makes up presses for keys that were already down when the window gained focus.
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => key_input(event),
            WindowEvent::Focused(false) | WindowEvent::Destroyed => {
                self.pointer.down = false;
                self.finger = None;
                Some(Input::FocusLost)
            }
            _ => None,
        }
    }

    fn move_to(&mut self, position: PhysicalPosition<f64>) -> Input {
        let share = |pixels: f64, of: u32| (pixels / f64::from(of.max(1))).clamp(0.0, 1.0);
        self.pointer.x = share(position.x, self.size.width);
        self.pointer.y = 1.0 - share(position.y, self.size.height);
        Input::PointerMove(self.pointer)
    }

    fn press(&mut self, down: bool) -> Option<Input> {
        let changed = std::mem::replace(&mut self.pointer.down, down) != down;
        changed.then_some(if down { Input::PointerDown } else { Input::PointerUp }(self.pointer))
    }

    fn touch(&mut self, touch: &Touch) -> Option<Input> {
        if touch.phase == TouchPhase::Started {
            self.finger.get_or_insert(touch.id);
        }
        self.finger.filter(|&finger| finger == touch.id)?;
        let moved = self.move_to(touch.location);
        match touch.phase {
            TouchPhase::Started => self.press(true),
            TouchPhase::Moved => Some(moved),
            TouchPhase::Ended | TouchPhase::Cancelled => {
                self.finger = None;
                self.press(false)
            }
        }
    }
}

impl fmt::Debug for WindowInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WindowInput").field("pointer", &self.pointer).finish_non_exhaustive()
    }
}

fn key_input(event: &KeyEvent) -> Option<Input> {
    let PhysicalKey::Code(code) = event.physical_key else { return None };
    let key = key(code).filter(|_| !event.repeat)?;
    Some(if event.state.is_pressed() { Input::KeyDown(key) } else { Input::KeyUp(key) })
}

fn key(code: KeyCode) -> Option<Key> {
    // winit names its codes as the web does.
    Key::from_code(&format!("{code:?}"))
}
