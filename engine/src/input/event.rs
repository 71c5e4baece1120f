use super::Midi;

/// Something that a player did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Input {
    /// A message from a MIDI port or file.
    Midi(Midi),
    /// The MIDI port has gone, so its keys and pedals will never come up by themselves.
    Unplugged,
    /// The primary button or a finger went down.
    PointerDown(Pointer),
    /// The pointer moved.
    PointerMove(Pointer),
    /// The button or finger came up, inside the window or not.
    PointerUp(Pointer),
    /// A key went down. Auto-repeat is left out.
    KeyDown(Key),
    /// A key came up.
    KeyUp(Key),
    /// The window lost focus, so its keys and buttons will never come up by themselves.
    FocusLost,
}

impl From<Midi> for Input {
    fn from(message: Midi) -> Self {
        Self::Midi(message)
    }
}

/// Where the pointer is. It serves as a scene's world, too.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pointer {
    /// From 0 at the left edge to 1 at the right.
    pub x: f64,
    /// From 0 at the bottom edge to 1 at the top.
    pub y: f64,
    /// Whether the primary button or a finger is down.
    pub down: bool,
}

impl Pointer {
    /// A pointer at a place, as a test or a window of your own would make it.
    pub const fn new(x: f64, y: f64, down: bool) -> Self {
        Self { x, y, down }
    }
}

/// A physical key, so that a piano keeps its shape on any layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Key {
    /// The key that types this character, unshifted, on a US layout. Space is `' '`.
    Char(char),
    /// Enter.
    Enter,
    /// Escape.
    Escape,
    /// The left arrow.
    Left,
    /// The right arrow.
    Right,
    /// The up arrow.
    Up,
    /// The down arrow.
    Down,
}

/// How a MIDI input stands. Audio runs in every state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PortState {
    /// Waiting for the system, or for the user's permission.
    Pending,
    /// Permission was refused.
    Denied,
    /// This system or browser has no MIDI.
    Unsupported,
    /// No port matches now. One that appears is connected.
    NoPorts,
    /// Listening to the ports with these names.
    Connected(Vec<String>),
}
