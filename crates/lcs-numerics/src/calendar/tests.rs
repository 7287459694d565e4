use super::Calendar;
use crate::random::Stream;
use std::{cmp::Reverse, collections::BinaryHeap, collections::HashSet};

pub(super) fn bytes_of<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}

const PATTERNS: u64 = 10;

fn time_in_pattern(pattern: u64, now: f64, step: u64, stream: &mut Stream) -> u64 {
    let (u, e) = (stream.unit(), stream.exponential(1.0).unwrap());
    let time = match pattern {
        0 => now + e,
        1 => (now + e).ceil(),
        2 => now,
        3 => now + if u < 0.9 { e * 1e-6 } else { 1000.0 + e },
        4 => now + if u < 0.01 { f64::MAX } else { e.powi(8) },
        5 => (now + e - 0.5).max(0.0),
        6 => 1e9 - step as f64 + 40.0 * u,
        7 => step as f64,
        8 => f64::from_bits(now.min(1e300).to_bits() + stream.bits() % 50),
        _ => f64::from_bits((stream.bits() % f64::MAX.to_bits()) >> (stream.bits() % 64)),
    };
    time.to_bits()
}

#[test]
fn agrees_with_a_heap_under_changing_patterns() {
    for seed in 0..150 {
        let mut stream = Stream { state: seed, flip: 0 };
        let (mut calendar, mut heap, mut pending) = (Calendar::default(), BinaryHeap::new(), HashSet::new());
        let (mut now, mut step) = (0.0, 0);
        for _ in 0..20 {
            let pattern = if seed < 3 * PATTERNS { seed } else { stream.bits() } % PATTERNS;
            let pushing = [0.1, 0.5, 0.5, 0.6, 1.0][stream.index(5).unwrap()];
            for _ in 0..1 << (stream.bits() % (4 + seed % 11)) {
                step += 1;
                if stream.unit() < pushing {
                    let time = time_in_pattern(pattern, now, step, &mut stream);
                    calendar.push(time, step);
                    heap.push(Reverse(time));
                    pending.insert((time, step));
                } else if let Some(Reverse(time)) = heap.pop() {
                    assert_eq!(calendar.peek_time(), time, "seed {seed}, step {step}");
                    assert_eq!(calendar.pop_before(time), None);
                    let (guess, (popped, handle, is_alone)) =
                        (calendar.upcoming(0), calendar.pop_before(time + 1).unwrap());
                    assert_eq!((popped, is_alone), (time, heap.peek() != Some(&Reverse(time))));
                    assert!(guess.is_none_or(|guess| guess == handle));
                    assert!(pending.remove(&(time, handle)));
                    now = f64::from_bits(time);
                } else {
                    assert_eq!((calendar.peek_time(), calendar.pop()), (u64::MAX, None));
                }
                assert_eq!(calendar.len(), heap.len());
            }
            if stream.unit() < 0.2 {
                let kept = stream.bits() % 5;
                calendar.retain(|_, handle| handle % 5 < kept);
                pending.retain(|&(_, handle)| handle % 5 < kept);
                heap = pending.iter().map(|&(time, _)| Reverse(time)).collect();
                assert_eq!(calendar.iter().collect::<HashSet<_>>(), pending);
            }
        }
        assert!(
            std::iter::from_fn(|| calendar.pop()).map(|entry| Reverse(entry.0)).eq(std::iter::from_fn(|| heap.pop()))
        );
    }
}

#[test]
fn takes_under_twenty_bytes_an_entry() {
    const ENTRIES: u64 = 1_000_000;
    for pattern in 0..PATTERNS {
        let (mut calendar, mut stream) = (Calendar::default(), Stream { state: pattern, flip: 0 });
        for step in 0..ENTRIES {
            calendar.push(time_in_pattern(pattern, 1.0, step, &mut stream), step);
        }
        assert!(std::iter::from_fn(|| calendar.pop()).map(|entry| entry.0).is_sorted());
        // Nothing is given back before the calendar is dropped, so this is the peak.
        let each = calendar.ladder.bytes() as f64 / ENTRIES as f64;
        assert!(each < 20.0, "pattern {pattern} takes {each} bytes an entry");
    }
}
