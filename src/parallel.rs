//! Work on a second core. Results are taken in a fixed order, so nothing depends on which core made them.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, mpsc};
use std::thread;

/// How many results either core may hold that have not been taken.
const AHEAD: usize = 3;

/// Gives `take` the results of `make` from zero up to `count`, in order, for as long as it returns true.
///
/// A few results past the last that is taken may be made in vain. Tells whether all were wanted.
pub(crate) fn in_order<T: Send>(
    count: usize,
    make: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> bool,
) -> bool {
    static ONE_CORE: LazyLock<bool> =
        LazyLock::new(|| thread::available_parallelism().is_ok_and(|cores| cores.get() < 2));
    if count < 2 || *ONE_CORE {
        return (0..count).map(make).all(take);
    }
    let next = AtomicUsize::new(0);
    let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < count);
    thread::scope(|scope| {
        let (sender, helped) = mpsc::sync_channel(AHEAD);
        let make = &make;
        // Without a helper, this thread claims everything.
        _ = thread::Builder::new()
            .spawn_scoped(scope, move || std::iter::from_fn(claim).all(|index| sender.send(make(index)).is_ok()));
        let mut own = VecDeque::<(usize, T)>::new();
        (0..count).all(|wanted| {
            // Unless it is this thread's, the wanted result is the helper's next, or is yet to be claimed.
            while own.front().is_none_or(|(index, _)| *index != wanted) {
                if let Ok(result) = helped.try_recv() {
                    return take(result);
                }
                match (own.len() < AHEAD).then(claim).flatten() {
                    Some(index) => own.push_back((index, make(index))),
                    None => return take(helped.recv().unwrap_or_else(|_| make(wanted))),
                }
            }
            own.pop_front().is_some_and(|(_, result)| take(result))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_stop_when_told() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..300 {
            let (count, last, made) = (rng.usize(..200), rng.usize(..300), AtomicUsize::new(0));
            let make = |index: usize| {
                made.fetch_add(1, Ordering::Relaxed);
                (0..index % 3).for_each(|_| thread::yield_now());
                index
            };
            let mut taken = Vec::new();
            let all = in_order(count, make, |index| {
                taken.push(index);
                index < last
            });
            assert_eq!(taken, Vec::from_iter(0..count.min(last + 1)));
            assert_eq!(all, count <= last);
            assert!(made.into_inner() <= taken.len() + 2 * AHEAD + 2);
        }
    }
}
