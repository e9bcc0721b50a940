//! From bytes to text, however an editor or a spreadsheet has saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memchr;

use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::source::{Place, Source};

/// Reads a file, or standard input for `-`.
pub(crate) fn open(path: &Path) -> Fallible<Arc<Source>> {
    let from_input = path == Path::new("-");
    let name = if from_input { "<stdin>".into() } else { path.display().to_string() };
    let too_long =
        || Diagnostic::limit(format!("{name} is too long: a file is limited to {} bytes", limits::FILE_BYTES));
    let unreadable = |error: io::Error| Diagnostic::new(format!("cannot read {name}: {}", reason(&error)));
    let mut bytes = Vec::new();
    let stream: Box<dyn Read> = match from_input {
        true => Box::new(io::stdin()),
        false => {
            let file = File::open(path).map_err(unreadable)?;
            let length = file.metadata().map_or(0, |metadata| metadata.len());
            bytes.reserve_exact(
                Some(length as usize + 1).filter(|_| length <= limits::FILE_BYTES).ok_or_else(too_long)?,
            );
            Box::new(file)
        }
    };
    stream.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limits::FILE_BYTES { Err(too_long()) } else { decode(&name, bytes) }
}

/// What went wrong, without the system's number for it.
pub(crate) fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// UTF-16 without a byte-order mark shows in the zero that is half of each ASCII character.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(64);
    let mostly_zero =
        |half: usize| 2 * pairs().filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count() > pairs().count();
    if mostly_zero(1) { Some(UTF_16LE) } else { mostly_zero(0).then_some(UTF_16BE) }
}

/// Reads as Windows-1252 what is not UTF-8: a file may have been added to in both.
fn mixed(bytes: &[u8]) -> String {
    let parts = bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    parts.collect()
}

/// Takes UTF-8, UTF-16 or Windows-1252, and any kind of line end.
pub(crate) fn decode(name: &str, bytes: Vec<u8>) -> Fallible<Arc<Source>> {
    let declared = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
    let (mut text, damaged) = match declared.map(|encoding| encoding.decode_with_bom_removal(&bytes)) {
        Some((text, damaged)) => (text.into_owned(), damaged),
        None => (String::from_utf8(bytes).unwrap_or_else(|error| mixed(error.as_bytes())), false),
    };
    if memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS ends a text with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    let flaw = memchr(0, text.as_bytes()).or_else(|| damaged.then(|| text.find('\u{fffd}')).flatten());
    let source = Source::new(name, text);
    match flaw {
        Some(_) if source.text.starts_with("PK\u{3}\u{4}") => {
            Err(Diagnostic::new(format!("{name} is a workbook or an archive, not text")).hint("save the sheet as CSV"))
        }
        Some(at) => Err(Diagnostic::new(format!("{name} is not text in UTF-8, UTF-16 or Windows-1252"))
            .at(Place::new(&source, at..at + 1))),
        None => Ok(source),
    }
}
