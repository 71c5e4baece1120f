//! What lies over the scope for a scene that is played by hand.

use crate::dom::{Edit, find};
use crate::playing::Hands;
use upbeat::input::{Input, Pointer};
use upbeat_examples::drums::{ROWS, STEPS, View};
use upbeat_examples::keyboard::WHITE_KEYS;

#[derive(Clone, Copy, PartialEq)]
pub enum Instrument {
    None,
    Keys,
    Field,
    Grid,
}

impl Instrument {
    pub fn lay_out(self) {
        let overlay = find("overlay");
        overlay.clear().set("class", ["", "keys", "field", "grid"][self as usize]);
        match self {
            Self::Keys => {
                let letters = std::iter::repeat_n(' ', 7).chain("ASDFGHJK".chars());
                for (key, letter) in WHITE_KEYS.into_iter().zip(letters) {
                    let name = ["C", "", "D", "", "E", "F", "", "G", "", "A", "", "B"]
                        [usize::from(key % 12)];
                    let cell = overlay.add("div", "");
                    cell.add("kbd", "").say(letter.to_string().trim());
                    cell.add("span", "").say(&format!("{name}{}", key / 12 - 1));
                }
            }
            Self::Grid => {
                for index in 0..ROWS.len() * STEPS {
                    let name = format!("{:?}", ROWS[index / STEPS].0);
                    overlay.add("div", "").say(if index % STEPS == 0 { &name } else { "" });
                }
            }
            Self::Field | Self::None => {}
        }
        find("cursor").set("class", "");
    }

    /// Lights the keys whose pitches are sounding, or the steps that are on.
    pub fn draw(self, pitches: &[f64], view: &View, hands: &Hands) {
        let cells = std::iter::successors(find("overlay").first_element_child(), |cell| {
            cell.next_element_sibling()
        });
        for (index, cell) in cells.enumerate() {
            let (on, now) = if self == Self::Keys {
                let pitch = upbeat::units::hertz(WHITE_KEYS[index]);
                (pitches.iter().any(|hertz| (hertz / pitch - 1.0).abs() < 0.01), false)
            } else {
                (view.pattern[index / STEPS][index % STEPS], index % STEPS == view.step)
            };
            cell.set("class", [if on { "on" } else { "" }, if now { " now" } else { "" }].concat());
        }
        if self != Self::Keys {
            let Pointer { x, y, down, .. } = hands.pointer.read();
            let place = format!("left: {:.2}%; bottom: {:.2}%", x * 100.0, y * 100.0);
            find("cursor")
                .set("class", if down { "shown down" } else { "shown" })
                .set("style", place);
        }
    }

    /// Lets the arrows and Space stand in for the pointer.
    pub fn steer(self, key: &str, is_down: bool, hands: &Hands) {
        let (columns, rows) = match self {
            Self::Grid => (STEPS as f64, ROWS.len() as f64),
            Self::Field => (36.0, 10.0),
            Self::Keys | Self::None => return,
        };
        let step = |place: f64, cells: f64, by: f64| {
            (((place * cells).floor() + by).clamp(0.0, cells - 1.0) + 0.5) / cells
        };
        let mut pointer = hands.pointer.read();
        let (input, right, up): (fn(Pointer) -> Input, _, _) = match (key, is_down) {
            (" ", true) if !pointer.down => (Input::PointerDown, 0.0, 0.0),
            (" ", false) => (Input::PointerUp, 0.0, 0.0),
            ("ArrowLeft", true) => (Input::PointerMove, -1.0, 0.0),
            ("ArrowRight", true) => (Input::PointerMove, 1.0, 0.0),
            ("ArrowUp", true) => (Input::PointerMove, 0.0, 1.0),
            ("ArrowDown", true) => (Input::PointerMove, 0.0, -1.0),
            _ => return,
        };
        pointer.down = if key == " " { is_down } else { pointer.down };
        pointer.x = step(pointer.x, columns, right);
        pointer.y = step(pointer.y, rows, up);
        hands.pointer.write(pointer);
        // It is refused only once the scene has ended.
        let _ = hands.triggers.try_send(input(pointer));
    }
}
