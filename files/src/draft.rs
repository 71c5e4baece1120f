//! Files that appear whole or not at all.

use crate::in_file;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;
use upbeat_score::Error;

/// A file that is written beside its destination and takes its place on [`commit`](Self::commit).
///
/// If it is dropped instead, whatever was at the destination stays as it was. A destination that
/// is no ordinary file, such as a pipe, is written directly.
#[derive(Debug)]
pub struct Draft {
    file: File,
    name: PathBuf,
    /// Where it is now, and where it will go.
    rename: Option<(TempPath, PathBuf)>,
}

impl Draft {
    /// Begins a file that is bound for `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open(path.as_ref()).map_err(in_file(path.as_ref()))
    }

    fn open(path: &Path) -> io::Result<Self> {
        // Opening it also finds out now, not after a long render, if it may not be written.
        let (destination, permissions) = match File::options().write(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() => {
                return Ok(Self { file, name: path.into(), rename: None });
            }
            Ok(file) => (fs::canonicalize(path)?, Some(file.metadata()?.permissions())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => (path.into(), None),
            Err(error) => return Err(error),
        };
        let folder = destination.parent().unwrap_or(Path::new(""));
        let mut names = tempfile::Builder::new();
        let made =
            names.prefix(".upbeat-").suffix(".part").make_in(folder, |p| File::create_new(p));
        let (file, temporary) = made?.into_parts();
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to set.
            _ = file.set_permissions(permissions);
        }
        Ok(Self { file, name: path.into(), rename: Some((temporary, destination)) })
    }

    /// The open file, which stays the same one when the draft is put in place.
    pub(crate) fn file(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    /// Puts it in place.
    pub fn commit(self) -> Result<(), Error> {
        // The file is closed at the end of this block, as Windows needs before a rename.
        let (name, rename) = {
            let Self { file: _file, name, rename } = self;
            (name, rename)
        };
        let Some((temporary, destination)) = rename else { return Ok(()) };
        temporary.persist(destination).map_err(|failure| in_file(&name)(failure.error))
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |error: io::Error| format!("{}: {error}", self.name.display());
        self.file.write(bytes).map_err(|error| io::Error::new(error.kind(), named(error)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
