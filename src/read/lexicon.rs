//! A table of names. A large flat model does little else than look them up, in no order, and so waits on memory; a
//! name of up to eight bytes is therefore its own key, and costs one visit and not two.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;

#[derive(Clone)]
pub(super) struct Lexicon<T> {
    short: FxHashMap<u64, T>,
    long: FxHashMap<Box<str>, T>,
}

impl<T> Default for Lexicon<T> {
    fn default() -> Self {
        Lexicon { short: FxHashMap::default(), long: FxHashMap::default() }
    }
}

/// A name as it is looked up.
#[derive(Clone, Copy)]
pub(super) enum Key<'a> {
    /// Its bytes, padded with 0xFF, which UTF-8 never has.
    Short(u64),
    Long(&'a str),
}

impl<'a> Key<'a> {
    #[inline]
    pub(super) fn of(name: &'a str) -> Self {
        match name.len() {
            ..=8 => Key::Short(name.bytes().rfold(u64::MAX, |word, byte| word << 8 | u64::from(byte))),
            _ => Key::Long(name),
        }
    }

    /// The key of part of a text. With text to spare after it, that takes a single load.
    #[inline]
    pub(super) fn within(text: &'a str, name: Range<usize>) -> Self {
        match text.as_bytes()[name.start..].first_chunk() {
            Some(bytes) if name.len() < 8 => Key::Short(u64::from_le_bytes(*bytes) | u64::MAX << (8 * name.len())),
            _ => Key::of(&text[name]),
        }
    }
}

fn fill<K, T>(entry: Entry<K, T>, meaning: T) -> bool {
    let is_vacant = matches!(entry, Entry::Vacant(_));
    entry.or_insert(meaning);
    is_vacant
}

impl<T: Copy> Lexicon<T> {
    #[inline]
    pub(super) fn find(&self, key: Key) -> Option<T> {
        match key {
            Key::Short(word) => self.short.get(&word).copied(),
            Key::Long(name) => self.long.get(name).copied(),
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<T> {
        self.find(Key::of(name))
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// Gives a name a meaning, unless it has one. Tells whether it had none.
    pub(super) fn insert(&mut self, name: &str, meaning: T) -> bool {
        match Key::of(name) {
            Key::Short(word) => fill(self.short.entry(word), meaning),
            Key::Long(name) => fill(self.long.entry(name.into()), meaning),
        }
    }

    pub(super) fn remove(&mut self, name: &str) {
        match Key::of(name) {
            Key::Short(word) => self.short.remove(&word),
            Key::Long(name) => self.long.remove(name),
        };
    }

    /// In no particular order.
    pub(super) fn entries(&self) -> impl Iterator<Item = (String, T)> {
        let unpacked = |word: &u64| {
            String::from_utf8_lossy(word.to_le_bytes().split(|&byte| byte == 0xff).next().unwrap_or_default())
                .into_owned()
        };
        let short = self.short.iter().map(move |(word, meaning)| (unpacked(word), *meaning));
        short.chain(self.long.iter().map(|(name, meaning)| (name.to_string(), *meaning)))
    }
}
