//! From the DOM's events to triggers.

use super::{outlet, stamp};
use crate::js::{self, Subscription, Thrown, fault};
use std::{cell::RefCell, fmt, rc::Rc};
use upbeat_engine::input::{Input, Key, Outlet, Pointer};
use upbeat_engine::{Instant, Triggers, World};
use upbeat_score::{Error, ErrorKind};
use wasm_bindgen::JsCast;
use web_sys::{Element, Event, KeyboardEvent, PointerEvent};

/// Sends the page's keys, and the pointer over one element, as triggers until it is dropped.
///
/// Keys are left alone while they type into a field, work a button or are part of a shortcut. Give
/// the element the style `touch-action: none`, or a finger on it scrolls the page.
///
/// ```no_run
/// # use upbeat_engine::{Triggers, World, input::Input};
/// # let (triggers, world) = (&Triggers::<Input>::default(), &World::default());
/// # use upbeat_web::PageInput;
/// let hands = PageInput::open("#pad", triggers)?.pointer(world);
/// # Ok::<(), upbeat_score::Error>(())
/// ```
#[must_use = "it stops listening when dropped"]
pub struct PageInput {
    hands: Rc<RefCell<Hands>>,
    _events: Vec<Subscription>,
}

struct Hands {
    element: Element,
    outlet: Rc<Outlet>,
    world: World<Pointer>,
    pointer: Pointer,
    /// The pointer that is down. Others are ignored until it lifts.
    pressing: Option<i32>,
    keys: Vec<Key>,
}

type Handler = fn(&mut Hands, &Event);

impl PageInput {
    /// Listens over the first element that matches a CSS selector.
    pub fn open<T: From<Input> + Send + 'static>(
        selector: &str,
        triggers: &Triggers<T>,
    ) -> Result<Self, Error> {
        let window = js::window()?;
        let refused = |thrown| fault(ErrorKind::Invalid, &format!("`{selector}`"), &thrown);
        let hands = Rc::new(RefCell::new(Hands {
            element: js::element(selector).map_err(refused)?,
            outlet: outlet(triggers, Input::FocusLost)?,
            world: World::default(),
            pointer: Pointer::default(),
            pressing: None,
            keys: Vec::new(),
        }));
        let handlers: [(_, Handler); 7] = [
            ("pointerdown", Hands::pointer_event),
            ("pointermove", Hands::pointer_event),
            ("pointerup", Hands::pointer_event),
            ("pointercancel", Hands::pointer_cancel),
            ("keydown", Hands::key_down),
            ("keyup", Hands::key_up),
            ("blur", Hands::blur),
        ];
        let subscribe = |(name, handle): (_, Handler)| {
            let hands = hands.clone();
            Subscription::new(&window, name, move |event| handle(&mut hands.borrow_mut(), &event))
        };
        let _events =
            handlers.into_iter().map(subscribe).collect::<Thrown<_>>().map_err(refused)?;
        Ok(Self { hands, _events })
    }

    /// Also keeps a scene's world set to the pointer.
    pub fn pointer(self, world: &World<Pointer>) -> Self {
        self.hands.borrow_mut().world = world.clone();
        self
    }
}

impl Drop for PageInput {
    fn drop(&mut self) {
        self.hands.borrow_mut().let_go(Instant::now());
    }
}

impl fmt::Debug for PageInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pointer = self.hands.borrow().pointer;
        f.debug_struct("PageInput").field("pointer", &pointer).finish_non_exhaustive()
    }
}

impl Hands {
    /// Goes by the buttons that are down, since with several the event's type does not tell.
    fn pointer_event(&mut self, event: &Event) {
        let Some(event) = event.dyn_ref::<PointerEvent>() else { return };
        let id = event.pointer_id();
        let held = event.buttons() & 1 != 0;
        if !self.pressing.map_or_else(|| self.is_aimed_at(event), |pressing| pressing == id) {
            return;
        }
        let input = if self.pressing.is_some() && !held {
            self.pressing = None;
            Input::PointerUp
        } else if self.pressing.is_none() && held && event.button() == 0 {
            // With capture, a release outside the window is seen too.
            let _ = self.element.set_pointer_capture(id);
            self.pressing = Some(id);
            Input::PointerDown
        } else {
            Input::PointerMove
        };
        let bounds = self.element.get_bounding_client_rect();
        let at = |key| js::number(event, key);
        let share = |place: f64, size: f64| (place / size.max(1.0)).clamp(0.0, 1.0);
        self.pointer.x = share(at("clientX").unwrap_or(0.0) - bounds.left(), bounds.width());
        self.pointer.y = share(bounds.bottom() - at("clientY").unwrap_or(0.0), bounds.height());
        self.send_pointer(input, event);
    }

    /// A cancelled pointer has no place of its own.
    fn pointer_cancel(&mut self, event: &Event) {
        let id = event.dyn_ref().map(PointerEvent::pointer_id);
        if self.pressing.take_if(|pressing| Some(*pressing) == id).is_some() {
            self.send_pointer(Input::PointerUp, event);
        }
    }

    fn send_pointer(&mut self, input: fn(Pointer) -> Input, event: &Event) {
        self.pointer.down = self.pressing.is_some();
        self.world.write(self.pointer);
        self.outlet.send(input(self.pointer), stamp(event));
    }

    fn key_down(&mut self, event: &Event) {
        let Some(event) = event.dyn_ref::<KeyboardEvent>() else { return };
        let shortcut = event.ctrl_key() || event.meta_key() || event.alt_key();
        let Some(key) = Key::from_code(&event.code()) else { return };
        if shortcut || belongs_to_target(event, key) {
            return;
        }
        if self.is_aimed_at(event) {
            event.prevent_default();
        }
        if !event.repeat() && !self.keys.contains(&key) {
            self.keys.push(key);
            self.outlet.send(Input::KeyDown(key), stamp(event));
        }
    }

    fn key_up(&mut self, event: &Event) {
        let code = js::text(event, "code").unwrap_or_default();
        // macOS does not report keys that come up while Command is down.
        let released =
            |key: &mut Key| code.starts_with("Meta") || Key::from_code(&code) == Some(*key);
        for key in self.keys.extract_if(.., released) {
            self.outlet.send(Input::KeyUp(key), stamp(event));
        }
    }

    fn blur(&mut self, event: &Event) {
        if event.target() == event.current_target() {
            self.let_go(stamp(event));
        }
    }

    fn let_go(&mut self, stamp: Instant) {
        (self.pressing, self.pointer.down) = (None, false);
        self.keys.clear();
        self.world.write(self.pointer);
        self.outlet.send(Input::FocusLost, stamp);
    }

    fn is_aimed_at(&self, event: &Event) -> bool {
        event.composed_path().includes(&self.element, 0)
    }
}

/// Whether the focused element has a use of its own for a key.
fn belongs_to_target(event: &Event, key: Key) -> bool {
    let target = event.composed_path().get(0);
    let is_character = matches!(key, Key::Char(character) if character != ' ');
    let is_control = || {
        let kind = js::text(&target, "type").unwrap_or_default();
        ["button", "checkbox", "radio", "range"].contains(&kind.as_str())
    };
    match js::text(&target, "localName").as_deref() {
        Some("input") if is_control() => !is_character,
        Some("input" | "select" | "textarea") => true,
        Some("a" | "button" | "summary") => matches!(key, Key::Enter | Key::Char(' ')),
        _ => js::get(&target, "isContentEditable").is_truthy(),
    }
}
