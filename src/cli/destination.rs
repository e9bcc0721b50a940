//! Where a result is written. Whatever fails, no file loses what it held.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::error::{Diagnostic, Fallible};
use crate::read::reason;

/// The links that are followed, as many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Destination {
    StandardOutput,
    StandardError,
    /// A device, a pipe or an open descriptor. It is added to.
    Stream(PathBuf),
    /// The file at the end of any links, which need not exist. It is replaced in one step.
    File(PathBuf),
}

/// Whether a standard stream is open on this very file.
#[cfg(unix)]
fn is_open_as(stream: impl std::os::fd::AsFd, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let open = stream.as_fd().try_clone_to_owned().and_then(|descriptor| fs::File::from(descriptor).metadata());
    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    open.is_ok_and(|open| fs::metadata(path).is_ok_and(|named| identity(open) == identity(named)))
}

#[cfg(not(unix))]
fn is_open_as<T>(_: T, _: &Path) -> bool {
    false
}

fn is_descriptor(path: &Path) -> bool {
    path.parent()
        .is_some_and(|folder| folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd"))
}

fn follow(path: &Path) -> io::Result<Destination> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
        let folder = folder.canonicalize()?;
        let resolved = folder.join(name);
        match fs::symlink_metadata(&path) {
            Ok(_) if is_descriptor(&resolved) => return Ok(Destination::Stream(resolved)),
            Ok(metadata) if metadata.is_symlink() => path = folder.join(fs::read_link(&resolved)?),
            Ok(metadata) if metadata.is_dir() => return Err(ErrorKind::IsADirectory.into()),
            Ok(metadata) if !metadata.is_file() => return Ok(Destination::Stream(resolved)),
            Ok(metadata) if metadata.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
            // A name that ends in a slash is that of a folder.
            Err(error) if error.kind() != ErrorKind::NotFound || path.to_string_lossy().ends_with('/') => {
                return Err(error);
            }
            _ => return Ok(Destination::File(resolved)),
        }
    }
    Err(fs::metadata(path).err().unwrap_or_else(|| ErrorKind::IsADirectory.into()))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let mut draft = tempfile::Builder::new().prefix(".mcsp-").make_in(folder, |path| fs::File::create_new(path))?;
    if let Ok(existing) = fs::metadata(path) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot write {}: {}", path.display(), reason(error)))
}

impl Destination {
    /// Fails if it is clear already that nothing can be written there.
    pub(super) fn of(path: &Path) -> Fallible<Destination> {
        if path == Path::new("-") || is_open_as(io::stdout(), path) && path != Path::new("/dev/null") {
            Ok(Destination::StandardOutput)
        } else if is_open_as(io::stderr(), path) {
            Ok(Destination::StandardError)
        } else {
            follow(path).map_err(|error| unwritable(path, &error))
        }
    }
}

pub(super) fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Fallible<()> {
    let bytes = contents.as_ref();
    let written = match Destination::of(path)? {
        Destination::StandardOutput => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        Destination::StandardError => io::stderr().write_all(bytes),
        Destination::Stream(stream) => {
            OpenOptions::new().append(true).open(stream).and_then(|mut open| open.write_all(bytes))
        }
        Destination::File(file) => replace(&file, bytes),
    };
    // A reader that has left is no error.
    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(unwritable(path, &error)) })
}
