//! Keeping the certificate of an earlier run from passing for this run's.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::read::reason;
use crate::verify::format::FORMAT;

/// A certificate names its format within this many bytes.
const HEAD: u64 = 64;

fn is_certificate(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = |head: &mut Vec<u8>| fs::File::open(path)?.take(HEAD).read_to_end(head);
    if !path.is_file() || read(&mut head).is_err() {
        return false;
    }
    head.retain(|byte| !byte.is_ascii_whitespace());
    head.starts_with(format!("{{\"format\":\"{FORMAT}\"").as_bytes())
}

fn remove(path: &Path) -> io::Result<()> {
    if fs::metadata(path)?.permissions().readonly() {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    fs::remove_file(path.canonicalize()?)
}

/// Removes the file if it is a certificate, and returns a note on that. Any other file is left alone.
pub(super) fn discard(path: &Path) -> Option<String> {
    if !is_certificate(path) {
        return None;
    }
    let name = path.display();
    Some(match remove(path) {
        Ok(()) => format!("note: this run has no certificate, so the earlier one in {name} is removed\n"),
        Err(error) => format!("note: {name} is from an earlier run, and cannot be removed: {}\n", reason(&error)),
    })
}
