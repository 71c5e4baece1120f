//! The paths that a piece of code names.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use syn::UseTree;

/// A path's segments, such as `super`, `find` and `Device`.
pub type Segments = Vec<String>;

/// Each name that a `use` brings in, with its path. A glob's name is `*`.
pub fn imports(tree: &UseTree, prefix: &[String]) -> Vec<(String, Segments)> {
    let with = |last: &syn::Ident| {
        let last = (last != "self" || prefix.is_empty()).then(|| last.to_string());
        prefix.iter().cloned().chain(last).collect::<Segments>()
    };
    match tree {
        UseTree::Path(path) => imports(&path.tree, &with(&path.ident)),
        UseTree::Name(name) => {
            let path = with(&name.ident);
            vec![(path[path.len() - 1].clone(), path)]
        }
        UseTree::Rename(rename) => vec![(rename.rename.to_string(), with(&rename.ident))],
        UseTree::Glob(_) => vec![("*".into(), prefix.into())],
        UseTree::Group(group) => group.items.iter().flat_map(|it| imports(it, prefix)).collect(),
    }
}

/// Works on tokens, so that it sees into macros. A lone word in lower case is taken for a variable
/// unless it is called.
pub fn paths(code: TokenStream) -> Vec<Segments> {
    let tokens: Vec<TokenTree> = code.into_iter().collect();
    let is_mark = |at: usize, mark: char| matches!(tokens.get(at), Some(TokenTree::Punct(punct)) if punct.as_char() == mark);
    let is_separator = |at: usize| {
        matches!(tokens.get(at), Some(TokenTree::Punct(punct)) if punct.spacing() == Spacing::Joint)
            && is_mark(at, ':')
            && is_mark(at + 1, ':')
    };
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let before = at.checked_sub(1).map(|before| tokens[before].to_string());
        at += 1;
        match token {
            TokenTree::Group(group) => found.extend(paths(group.stream())),
            TokenTree::Ident(word) if word == "use" => {
                let tree = tokens[at..].iter().take_while(|token| token.to_string() != ";");
                if let Ok(tree) = syn::parse2(tree.cloned().collect()) {
                    found.extend(imports(&tree, &[]).into_iter().map(|import| import.1));
                }
            }
            TokenTree::Ident(word) => {
                let is_member = at > 2 && is_separator(at - 3);
                let mut path = vec![word.to_string()];
                while let Some(TokenTree::Ident(next)) =
                    tokens.get(at + 2).filter(|_| is_separator(at))
                {
                    path.push(next.to_string());
                    at += 3;
                }
                let is_called = matches!(tokens.get(at),
                    Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Parenthesis);
                let is_item =
                    is_called || is_separator(at) || path[0].starts_with(char::is_uppercase);
                let is_own = is_member || matches!(before.as_deref(), Some("." | "fn"));
                if path.len() > 1 || is_item && !is_own {
                    found.push(path);
                }
            }
            _ => {}
        }
    }
    found
}
