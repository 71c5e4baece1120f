//! A crate's modules, with what each defines, imports and mentions.

use crate::Result;
use crate::mentions::{self, Segments};
use quote::ToTokens;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::slice::from_ref;
use syn::{Attribute, Item, ItemMod, Type};

/// Modules by their path from the crate's root, whose own is empty.
pub type Modules = BTreeMap<Segments, Module>;

type Read<'a> = &'a dyn Fn(&Path) -> io::Result<String>;

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    pub imports: Vec<(String, Segments)>,
    /// The paths in each item. An `impl` counts towards the type that it is for.
    pub mentions: BTreeMap<String, Vec<Segments>>,
    pub defined: Vec<String>,
}

pub fn read_crate(root: &Path, read: Read<'_>) -> Result<Modules> {
    let mut reader = Reader { modules: Modules::new(), read };
    reader.file(Vec::new(), root, root.parent().unwrap_or(root))?;
    Ok(reader.modules)
}

struct Reader<'a> {
    modules: Modules,
    read: Read<'a>,
}

impl Reader<'_> {
    /// `folder` is where the module's children are.
    fn file(&mut self, path: Segments, file: &Path, folder: &Path) -> Result<()> {
        let in_file = |error: &dyn std::fmt::Display| format!("{}: {error}", file.display());
        let text = (self.read)(file).map_err(|error| in_file(&error))?;
        let syntax = syn::parse_file(&text).map_err(|error| in_file(&error))?;
        self.items(path, &syntax.items, file, folder)
    }

    fn items(&mut self, path: Segments, items: &[Item], file: &Path, folder: &Path) -> Result<()> {
        let mut module = Module { file: file.into(), ..Module::default() };
        for item in items {
            match item {
                Item::Mod(child) if is_for_tests(&child.attrs) => {}
                Item::Use(import) if is_for_tests(&import.attrs) => {}
                Item::Mod(child) => self.child(&path, child, file, folder)?,
                Item::Use(import) => module.imports.extend(mentions::imports(&import.tree, &[])),
                _ => {
                    let name = name(item).map(ToString::to_string).unwrap_or_default();
                    module.defined.extend((!matches!(item, Item::Impl(_))).then(|| name.clone()));
                    let paths = mentions::paths(item.to_token_stream());
                    module.mentions.entry(name).or_default().extend(paths);
                }
            }
        }
        // A function may share its name with a child, which is not to answer for what it uses.
        let is_child = |name: &String| self.modules.contains_key(&[&path, from_ref(name)].concat());
        module.mentions.retain(|name, _| !is_child(name));
        self.modules.insert(path, module);
        Ok(())
    }

    fn child(
        &mut self,
        parent: &[String],
        child: &ItemMod,
        file: &Path,
        folder: &Path,
    ) -> Result<()> {
        let name = child.ident.to_string();
        let folder = folder.join(&name);
        let path = [parent, &[name]].concat();
        if let Some((_, items)) = &child.content {
            return self.items(path, items, file, &folder);
        }
        // A file that is borrowed from another crate is checked where it belongs.
        if child.attrs.iter().any(|attribute| attribute.path().is_ident("path")) {
            return Ok(());
        }
        let beside = folder.with_extension("rs");
        let file = if (self.read)(&beside).is_ok() { beside } else { folder.join("mod.rs") };
        self.file(path, &file, &folder)
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut conditions = attributes.iter().map(|it| it.meta.to_token_stream().to_string());
    conditions.any(|text| text == "cfg (test)" || text.starts_with("cfg (all (test"))
}

fn name(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Macro(item) => item.ident.as_ref(),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        Item::Impl(item) => match &*item.self_ty {
            Type::Path(path) => path.path.segments.last().map(|segment| &segment.ident),
            _ => None,
        },
        _ => None,
    }
}
