//! A table of names. A large flat model does little else than look them up, in no order, and so waits on memory; a
//! name of up to eight bytes is therefore its own key, and costs one visit and not two.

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

/// The bytes of a name, padded with 0xFF, which UTF-8 never has.
#[inline]
fn packed(name: &str) -> Option<u64> {
    (name.len() <= 8).then(|| name.bytes().rfold(u64::MAX, |word, byte| word << 8 | u64::from(byte)))
}

impl<T: Copy> Lexicon<T> {
    #[inline]
    pub(super) fn get(&self, name: &str) -> Option<T> {
        packed(name).map_or_else(|| self.long.get(name), |word| self.short.get(&word)).copied()
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// Gives a name a meaning, unless it has one. Tells whether it had none.
    pub(super) fn insert(&mut self, name: &str, meaning: T) -> bool {
        let vacant = !self.contains(name);
        match packed(name) {
            _ if !vacant => None,
            Some(word) => self.short.insert(word, meaning),
            None => self.long.insert(name.into(), meaning),
        };
        vacant
    }

    pub(super) fn remove(&mut self, name: &str) {
        match packed(name) {
            Some(word) => self.short.remove(&word),
            None => self.long.remove(name),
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
