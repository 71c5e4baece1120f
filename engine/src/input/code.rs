//! Physical keys by their names in the W3C's UI Events, which browsers and winit both use.

use super::Key;

const SIGNS: [(&str, char); 12] = [
    ("Space", ' '),
    ("Backquote", '`'),
    ("Minus", '-'),
    ("Equal", '='),
    ("BracketLeft", '['),
    ("BracketRight", ']'),
    ("Backslash", '\\'),
    ("Semicolon", ';'),
    ("Quote", '\''),
    ("Comma", ','),
    ("Period", '.'),
    ("Slash", '/'),
];

impl Key {
    /// The key with a code such as `"KeyA"`, `"Digit1"` or `"ArrowUp"`.
    pub fn from_code(code: &str) -> Option<Self> {
        Some(match code {
            "Enter" | "NumpadEnter" => Self::Enter,
            "Escape" => Self::Escape,
            "ArrowLeft" => Self::Left,
            "ArrowRight" => Self::Right,
            "ArrowUp" => Self::Up,
            "ArrowDown" => Self::Down,
            _ => Self::Char(match code.strip_prefix("Key").or(code.strip_prefix("Digit")) {
                Some(character) => character.parse::<char>().ok()?.to_ascii_lowercase(),
                None => SIGNS.iter().find(|(name, _)| *name == code)?.1,
            }),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_give_the_keys_of_a_us_layout() {
        let codes = ["KeyA", "Digit7", "Quote", "Space", "ArrowUp"];
        let keys = [Key::Char('a'), Key::Char('7'), Key::Char('\''), Key::Char(' '), Key::Up];
        assert_eq!(codes.map(Key::from_code), keys.map(Some));
        assert_eq!(["", "Key", "KeyboardLayoutSelect", "F1"].map(Key::from_code), [None; 4]);
    }
}
