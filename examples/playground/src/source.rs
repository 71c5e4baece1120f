//! A scene's source, coloured.

use crate::dom::{Edit, find};

const KEYWORDS: [&str; 22] = [
    "as", "const", "else", "enum", "false", "fn", "for", "if", "impl", "in", "let", "loop",
    "match", "move", "mut", "pub", "return", "self", "struct", "true", "type", "use",
];

pub fn show(name: &str, text: &str) {
    find("file").say(name);
    let code = find("source");
    code.clear().set_scroll_top(0);
    for (class, token) in tokens(text) {
        code.add("span", class).say(token);
    }
}

/// Cuts text into pieces, each with its class in the style sheet.
fn tokens(mut rest: &str) -> impl Iterator<Item = (&'static str, &str)> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let until = |end: &dyn Fn(char) -> bool| {
            let after = first.len_utf8();
            rest[after..].find(end).map_or(rest.len(), |index| index + after)
        };
        let (class, length) = if rest.starts_with("//") {
            ("comment", until(&|c| c == '\n'))
        } else if first == '"' {
            ("literal", rest[1..].find('"').map_or(rest.len(), |index| index + 2))
        } else if in_word(first) {
            let length = until(&|c| !in_word(c));
            let class = match first {
                '0'..='9' => "literal",
                'A'..='Z' => "type",
                _ if KEYWORDS.contains(&&rest[..length]) => "keyword",
                _ if rest[length..].starts_with('(') => "call",
                _ => "",
            };
            (class, length)
        } else {
            ("mark", until(&|c| in_word(c) || c == '"' || c == '/'))
        };
        let token;
        (token, rest) = rest.split_at(length);
        Some((class, token))
    })
}

#[cfg(test)]
mod tests {
    use super::tokens;

    #[test]
    fn tokens_are_classed_and_add_up_to_the_text() {
        let text = "let é = sine(4) / Env; // \"x\n\"open";
        let named: Vec<_> = tokens(text).filter(|token| token.0 != "mark").collect();
        let classes = ["keyword", "", "call", "literal", "type", "comment", "literal"];
        assert_eq!(named.iter().map(|token| token.0).collect::<Vec<_>>(), classes);
        assert_eq!(tokens(text).map(|token| token.1).collect::<String>(), text);
    }
}
