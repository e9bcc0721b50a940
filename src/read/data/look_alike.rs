//! Names in the data that are likely one name typed in two ways, such as `Beta` and `beta.`.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::Cell;
use crate::source::quoted;

/// In bytes. A longer text is not typed twice.
const LONGEST_NAME: usize = 200;

/// Finds the first two look-alikes among cells that all differ.
#[derive(Default)]
pub(in crate::read) struct LookAlikes {
    seen: FxHashMap<String, Cell>,
    found: Option<[Cell; 2]>,
}

/// A name without its case, its extra spaces, the width of its letters and any closing punctuation.
fn skeleton(name: &str) -> String {
    let name = name.trim_end_matches(['.', ',', ';', ':']);
    let lowercase = if name.is_ascii() { name.to_lowercase() } else { name.nfkc().collect::<String>().to_lowercase() };
    lowercase.split_whitespace().join(" ")
}

impl LookAlikes {
    pub(in crate::read) fn add(&mut self, cell: &Cell) {
        if self.found.is_none()
            && cell.text().len() <= LONGEST_NAME
            && let Some(earlier) = self.seen.insert(skeleton(cell.text()), cell.clone())
        {
            self.found = Some([earlier, cell.clone()]);
        }
    }

    pub(in crate::read) fn note(self) -> Option<String> {
        let [earlier, later] = self.found?;
        let [one, other] = [&later, &earlier].map(|cell| quoted(cell.text()));
        Some(format!("{}: {one} looks like {other} ({}), but is another index", later.location(), earlier.location()))
    }
}
