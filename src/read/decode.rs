//! From bytes to text, however an editor or a spreadsheet has saved it.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
use itertools::Itertools;
use memchr::memchr;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::error::{Diagnostic, Fallible};
use crate::limits;
use crate::source::{Place, Source};

const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
pub(super) const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";

/// How files that are not text begin, what they are, and what to do with them.
const SIGNATURES: [(&[u8], &str, &str); 9] = [
    (GZIP_SIGNATURE, "compressed with gzip", "unpack it with `gunzip`"),
    (b"BZh91AY&SY", "compressed with bzip2", "unpack it with `bunzip2`"),
    (b"\xfd7zXZ\0", "compressed with xz", "unpack it with `unxz`"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it with `unzstd`"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive", "unpack it"),
    (b"Rar!\x1a\x07", "a RAR archive", "unpack it"),
    (
        ZIP_SIGNATURE,
        "a workbook or an archive",
        "an .xlsx workbook goes after `--data`; save any other as .xlsx or CSV, and unpack an archive",
    ),
    (b"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password", "save it as .xlsx without a password, or as CSV"),
    (b"%PDF-", "a PDF document", "export the table as .xlsx or as CSV"),
];

/// Reads the text of a file, or of standard input for `-`. It may be compressed with gzip.
pub(crate) fn open(path: &Path) -> Fallible<Arc<Source>> {
    let (name, mut bytes) = read_bytes(path)?;
    if bytes.starts_with(GZIP_SIGNATURE) {
        bytes = gunzip(&name, &bytes, limits::UNPACKED_BYTES)?;
    }
    decode(&name, bytes)
}

/// The length that a gzip file states is only that of its last member, and modulo 2³², so the bytes are counted.
fn gunzip(name: &str, packed: &[u8], limit: u64) -> Fallible<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Err(error) = MultiGzDecoder::new(packed).take(limit + 1).read_to_end(&mut bytes) {
        return Err(Diagnostic::new(format!("{name} is a damaged gzip file: {}", reason(&error))));
    }
    if bytes.len() as u64 > limit {
        return Err(Diagnostic::limit(format!("{name} is too long: a gzip file is limited to {limit} bytes unpacked")));
    }
    Ok(bytes)
}

/// The name and the bytes of a file, or of standard input for `-`.
pub(super) fn read_bytes(path: &Path) -> Fallible<(String, Vec<u8>)> {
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
    if bytes.len() as u64 > limits::FILE_BYTES { Err(too_long()) } else { Ok((name, bytes)) }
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

/// Whether a run of valid UTF-8 is meant as such. Windows-1252 makes some by chance, of a letter and the quote or the
/// space after it, but those are lone characters of other scripts.
fn is_meant_as_utf8(text: &str) -> bool {
    text.chars().chain([' ']).tuple_windows().any(|(c, next)| match c {
        '\0'..='\u{9f}' => false,
        '\u{a0}'..='\u{ff}' | '\u{2000}'..='\u{20cf}' => true,
        '\u{100}'..='\u{36f}' => next.is_lowercase() || !next.is_ascii(),
        _ => !next.is_ascii(),
    })
}

/// Reads bytes that are not all UTF-8 as Windows-1252. A file that was added to in both keeps the parts in UTF-8.
fn legacy(bytes: &[u8]) -> String {
    let windows = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if !bytes.utf8_chunks().any(|chunk| is_meant_as_utf8(chunk.valid())) {
        return windows(bytes).into_owned();
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), windows(chunk.invalid())]).collect()
}

/// The text with each letter and its accents as one character, so that names which look alike are alike.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { text.into() } else { text.nfc().collect::<String>().into() }
}

pub(crate) fn composed_source(source: Arc<Source>) -> Arc<Source> {
    match composed(&source.text) {
        Cow::Borrowed(_) => source,
        Cow::Owned(text) => Source::new(&source.name, text),
    }
}

/// Takes UTF-8, UTF-16 or Windows-1252, and any kind of line end.
pub(crate) fn decode(name: &str, bytes: Vec<u8>) -> Fallible<Arc<Source>> {
    if let Some((_, kind, help)) = SIGNATURES.iter().find(|(signature, ..)| bytes.starts_with(signature)) {
        return Err(Diagnostic::new(format!("{name} is {kind}, not text")).hint(help));
    }
    let declared = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
    let (mut text, damaged) = match declared.map(|encoding| encoding.decode_with_bom_removal(&bytes)) {
        Some((text, damaged)) => (text.into_owned(), damaged),
        None => (String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())), false),
    };
    if memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS ends a text with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    let flaw = memchr(0, text.as_bytes()).or_else(|| damaged.then(|| text.find('\u{fffd}')).flatten());
    let source = Source::new(name, text);
    match flaw {
        Some(at) => Err(Diagnostic::new(format!("{name} is not text in UTF-8, UTF-16 or Windows-1252"))
            .at(Place::new(&source, at..at + 1))),
        None => Ok(source),
    }
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::bufread::GzEncoder;

    use super::*;

    #[test]
    fn all_members_of_a_gzip_file_count_towards_its_limit() {
        let mut member = Vec::new();
        GzEncoder::new(&[b' '; 500][..], Compression::fast()).read_to_end(&mut member).unwrap();
        let packed = member.repeat(2);
        assert_eq!(gunzip("a.gz", &packed, 1000).unwrap(), [b' '; 1000]);
        let refusal = gunzip("a.gz", &packed, 999).unwrap_err();
        assert_eq!(refusal.message(), "a.gz is too long: a gzip file is limited to 999 bytes unpacked");
        assert!(refusal.stop().is_some());
    }
}
