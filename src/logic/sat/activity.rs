//! The order of decisions: the variables of recent conflicts come first.

/// A heap of variables by activity. Activities are integers, so that the order is the same on every machine.
#[derive(Default)]
pub(super) struct Activity {
    score: Vec<u64>,
    heap: Vec<u32>,
    /// Each variable's place in `heap`.
    place: Vec<Option<u32>>,
    /// What a conflict is worth beyond [`Self::BASE`]. It grows, which makes older conflicts fade.
    bonus: u64,
}

impl Activity {
    const BASE: u64 = 1 << 10;

    pub(super) fn add_variable(&mut self) {
        self.score.push(0);
        self.place.push(None);
        self.insert(self.score.len() - 1);
    }

    pub(super) fn insert(&mut self, var: usize) {
        if self.place[var].is_none() {
            self.heap.push(var as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub(super) fn bump(&mut self, var: usize) {
        self.score[var] += Self::BASE + self.bonus;
        if let Some(place) = self.place[var] {
            self.sift_up(place as usize);
        }
    }

    pub(super) fn decay(&mut self) {
        self.bonus += (Self::BASE + self.bonus) / 19;
        if self.bonus > 1 << 56 {
            self.bonus >>= 40;
            self.score.iter_mut().for_each(|score| *score >>= 40);
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if !self.heap.is_empty() {
            self.sift_down(last);
        }
        self.place[top as usize] = None;
        Some(top as usize)
    }

    fn score_at(&self, place: usize) -> u64 {
        self.score[self.heap[place] as usize]
    }

    fn put(&mut self, place: usize, var: u32) {
        self.heap[place] = var;
        self.place[var as usize] = Some(place as u32);
    }

    fn sift_up(&mut self, mut place: usize) {
        let var = self.heap[place];
        while place > 0 && self.score_at((place - 1) / 2) < self.score[var as usize] {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, var);
    }

    /// Puts `var` in the top's stead.
    fn sift_down(&mut self, var: u32) {
        let mut place = 0;
        while 2 * place + 1 < self.heap.len() {
            let left = 2 * place + 1;
            let child = left + usize::from(left + 1 < self.heap.len() && self.score_at(left + 1) > self.score_at(left));
            if self.score_at(child) <= self.score[var as usize] {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, var);
    }
}
