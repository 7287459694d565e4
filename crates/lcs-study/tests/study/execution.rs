use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Barrier, Mutex};
use std::thread;

use lcs_study::{Control, Ending, Halt, Observations, Plan, Progress, Ranks, Request, StartError, Tally};

use crate::queue::Queue;
use crate::{on, one_result, options, study_queue, study_script};

fn wait_for_stop(request: &Request) -> Result<Observations, Halt> {
    while !request.stop.load(Relaxed) {
        thread::yield_now();
    }
    Err(Halt::Stopped)
}

/// Threads that play ranks.
struct Rank<'a> {
    rank: usize,
    slots: &'a Mutex<Vec<Vec<u8>>>,
    barrier: &'a Barrier,
}

impl Ranks for Rank<'_> {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.slots.lock().unwrap().len()
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.slots.lock().unwrap()[self.rank] = bytes.to_vec();
        self.barrier.wait();
        let all = self.slots.lock().unwrap().clone();
        self.barrier.wait();
        all
    }
}

/// Each rank has a different number of threads.
fn on_three_ranks<T: Send>(work: impl Fn(usize, Control) -> T + Sync) -> [T; 3] {
    let (slots, barrier, work) = (&Mutex::new(vec![Vec::new(); 3]), &Barrier::new(3), &work);
    let play = move |rank| work(rank, Control { ranks: Some(&Rank { rank, slots, barrier }), ..on(rank + 1) });
    thread::scope(|scope| [0, 1, 2].map(|rank| scope.spawn(move || play(rank))).map(|rank| rank.join().unwrap()))
}

#[test]
fn every_output_is_the_same_on_any_threads_and_ranks() {
    for line in [
        "--replications 200",
        "--precision 0.05 --sweep service=0.3,0.6",
        "--precision 0.05 --antithetic",
        "--batches 10 --sweep service=0.3,0.6",
    ] {
        let outputs = |control: Control| {
            let study = study_queue(options(line), control);
            [study.json(), study.csv(), study.table(), study.html(&[])]
        };
        let expected = outputs(on(1));
        assert!([2, 7].iter().all(|&threads| outputs(on(threads)) == expected), "{line}");
        assert!(on_three_ranks(|_, control| outputs(control)).iter().all(|found| *found == expected), "{line}");
    }
}

#[test]
fn the_interval_is_students() {
    let study = study_script(options("--replications 3"), on(2), |request| one_result(request.stream as f64));
    let estimate = study.scenarios[0].measure("x").unwrap().estimate;
    assert_eq!(estimate.value, Some(2.0));
    assert!((estimate.half_width.unwrap() - 4.302_653 / 3_f64.sqrt()).abs() < 1e-5);
}

#[test]
fn antithetic_intervals_are_taken_over_pairs() {
    let mirrored = |request: &Request| one_result(request.stream as f64 * if request.antithetic { -1.0 } else { 1.0 });
    let study = study_script(options("--replications 4 --antithetic"), on(2), mirrored);
    let measure = study.scenarios[0].measure("x").unwrap();
    assert_eq!(measure.values().flatten().collect::<Vec<_>>(), [1.0, -1.0, 3.0, -3.0]);
    assert_eq!(measure.estimate.half_width, Some(0.0));
}

#[test]
fn one_replication_can_be_repeated() {
    let values = |line| {
        study_queue(options(line), on(2)).scenarios[0]
            .measure("time.in.bank:mean")
            .unwrap()
            .values()
            .collect::<Vec<_>>()
    };
    assert_eq!(values("--replication 3"), values("--replications 5")[2..3]);
    assert_eq!(values("--replication 4 --antithetic"), values("--replications 4 --antithetic")[3..]);
    assert_eq!(values(""), values("--replications 2")[..1]);
}

#[test]
fn precision_stops_at_the_first_count_that_is_enough() {
    let relative_width = |line: &str| {
        let report = study_queue(options(line), on(3)).scenarios.remove(0);
        let estimate = report.measure("time.in.bank:mean").unwrap().estimate;
        (report.replications.len(), estimate.half_width.unwrap() / estimate.value.unwrap())
    };
    let (count, width) = relative_width("--precision 0.04");
    assert!(count > 10 && width <= 0.04);
    assert!(relative_width(&format!("--replications {}", count - 1)).1 > 0.04);
    assert_eq!(relative_width("--precision 0.9").0, 10);
    assert_eq!(relative_width("--precision 0.9 --antithetic").0, 20);
}

#[test]
fn precision_gives_up_with_a_warning() {
    let around_zero = |request: &Request| one_result((request.stream % 2) as f64 - 0.5);
    for (line, count) in [("--precision 0.1", 10_000), ("--precision 0.1 --replications 30", 30)] {
        let study = study_script(options(line), on(2), around_zero);
        assert_eq!(study.scenarios[0].replications.len(), count);
        assert!(study.is_complete() && study.warnings[0].starts_with("`x` did not reach"), "{:?}", study.warnings);
    }
}

#[test]
fn a_failure_beyond_the_stopping_point_does_not_count() {
    let run = |request: &Request| if request.stream > 10 { Err(Halt::Failed("late".into())) } else { one_result(1.0) };
    let line = "--precision 0.1 --sweep n=1,2";
    assert!(study_script(options(line), on(4), run).is_complete());
    assert_eq!(on_three_ranks(|_, control| study_script(options(line), control, run).is_complete()), [true; 3]);
}

#[test]
fn paired_differences_are_tighter_than_the_scenarios_own_intervals() {
    let study = study_queue(options("--replications 20 --sweep service=0.5,0.52"), on(2));
    let [first, second] = [0, 1].map(|index| study.scenarios[index].measure("time.in.bank:mean").unwrap());
    let difference = second.difference.unwrap();
    assert_eq!(first.difference, None);
    assert!(
        (difference.value.unwrap() - (second.estimate.value.unwrap() - first.estimate.value.unwrap())).abs() < 1e-12
    );
    assert!(difference.half_width.unwrap() < second.estimate.half_width.unwrap() / 3.0);
}

#[test]
fn a_tally_without_observations_is_missing() {
    let study = study_script(options("--replications 4"), on(2), |request| {
        let count = u64::from(request.stream > 2);
        let tally = Tally { name: "t".into(), count, mean: 6.0 * count as f64, ..Tally::default() };
        Ok(Observations { tallies: Vec::from_iter((request.stream > 1).then_some(tally)), ..Observations::default() })
    });
    let [mean, count] = ["t:mean", "t:count"].map(|name| study.scenarios[0].measure(name).unwrap());
    assert_eq!(mean.values().collect::<Vec<_>>(), [None, None, Some(6.0), Some(6.0)]);
    assert_eq!((mean.estimate.value, count.estimate.value), (Some(6.0), Some(0.5)));
    assert!(study.json().contains("[null,null,6.0,6.0]") && study.csv().contains("1,2,t:mean,,true"));
}

#[test]
fn the_lowest_failure_counts_even_if_it_comes_last() {
    let later_has_failed = AtomicBool::new(false);
    let line = "--replications 50 --seed 7 --sweep n=[1,2],[3] --warm-up 5";
    let study = study_script(options(line), on(4), |request| match request.stream {
        1 | 2 => one_result(1.0),
        3 => {
            wait_for_stop(&Request { stop: &later_has_failed, ..*request }).unwrap_err();
            Err(Halt::Failed("error: third".into()))
        }
        4 => {
            later_has_failed.store(true, Relaxed);
            Err(Halt::Failed("error: fourth".into()))
        }
        _ => wait_for_stop(request),
    });
    let Ending::Failed(failure) = &study.ending else { panic!("{:?}", study.ending) };
    assert_eq!(
        failure.to_string(),
        "error: third\nThis happened in replication 3 of scenario 1 (n=[1,2]), with seed 7. To repeat it:\n  \
         lcs run MODEL --set 'n=[1,2]' --seed 7 --replication 3 --warm-up 5"
    );
    assert_eq!(study.scenarios[0].replications, [1, 2]);
    assert!(study.json().contains("\"complete\": false") && study.csv().ends_with(",false\n"));
    assert!(study.table().starts_with("Incomplete") && study.html(&[]).contains("Incomplete"));
}

#[test]
fn a_panic_in_a_run_is_a_failure() {
    let study = study_script(options("--replications 9"), on(2), |request| {
        assert!(request.stream < 5);
        one_result(1.0)
    });
    assert!(matches!(study.ending, Ending::Failed(failure) if failure.replication == 5));
}

#[test]
fn an_interrupt_keeps_what_has_finished() {
    let interrupt = AtomicBool::new(false);
    let control = Control { interrupt: Some(&interrupt), ..on(2) };
    let study = study_script(options("--replications 1000"), control, |request| {
        interrupt.fetch_or(request.stream == 5, Relaxed);
        if matches!(request.stream, 2 | 5) { wait_for_stop(request) } else { one_result(1.0) }
    });
    assert_eq!(study.ending, Ending::Interrupted);
    assert_eq!(study.scenarios[0].replications, [1, 3, 4]);
}

#[test]
fn an_interrupt_on_one_rank_ends_all() {
    let endings = on_three_ranks(|rank, control| {
        let interrupt = AtomicBool::new(rank == 1);
        let control =
            Control { interrupt: Some(&interrupt), threads: control.threads, ranks: control.ranks, progress: None };
        study_queue(options("--replications 1000000"), control).ending
    });
    assert_eq!(endings.to_vec(), vec![Ending::Interrupted; 3]);
}

#[test]
fn a_bad_swept_value_is_found_before_any_run() {
    let plan = Plan::new(options("--sweep service=0.5,fast")).unwrap();
    let error = plan.run(Queue::compile, on(1)).unwrap_err();
    assert_eq!(error.to_string(), "`fast` is not a number\nThis happened in the scenario service=fast.");
}

#[test]
fn a_rank_that_cannot_compile_stops_the_others() {
    let plan = Plan::new(options("--replications 4")).unwrap();
    let errors = on_three_ranks(|rank, control| {
        plan.run(|settings| if rank == 2 { Err("no file".into()) } else { Queue::compile(settings) }, control)
            .unwrap_err()
    });
    assert_eq!(errors[..2], [StartError::OtherRank(2), StartError::OtherRank(2)]);
}

#[test]
fn progress_counts_up_to_the_total() {
    for threads in [1, 3] {
        let mut seen = Vec::new();
        let mut note = |progress: Progress| seen.push((progress.finished, progress.total));
        study_queue(
            options("--replications 6 --sweep service=0.2,0.3"),
            Control { progress: Some(&mut note), ..on(threads) },
        );
        assert!(seen.is_sorted());
        assert_eq!(seen.last(), Some(&(12, Some(12))));
    }
}

#[test]
fn only_the_first_replications_are_asked_for_detail() {
    let study = study_script(options("--replications 100"), on(2), |request| one_result(f64::from(request.detail)));
    assert_eq!(study.scenarios[0].measure("x").unwrap().values().flatten().sum::<f64>(), 5.0);
}
