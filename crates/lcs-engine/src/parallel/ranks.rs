//! The processes that `mpirun` started.

#[cfg(feature = "mpi")]
pub use with_mpi::{Port, Ranks};
#[cfg(not(feature = "mpi"))]
pub use without_mpi::{Port, Ranks};

#[cfg(feature = "mpi")]
mod with_mpi {
    #![allow(unsafe_code)]

    use crate::parallel::link::Packet;
    use mpi::datatype::PartitionMut;
    use mpi::environment::Universe;
    use mpi::request::{Request, StaticScope};
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};
    use std::collections::VecDeque;
    use std::sync::{Mutex, MutexGuard, PoisonError};

    /// MPI is asked to serve one thread at a time, which every implementation can.
    fn turn() -> MutexGuard<'static, ()> {
        static TURN: Mutex<()> = Mutex::new(());
        TURN.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// MPI is finalised when this is dropped.
    pub struct Ranks {
        _universe: Mutex<Universe>,
        rank: usize,
        size: usize,
    }

    impl Ranks {
        /// Once in a process, on its main thread.
        pub fn join() -> Result<Self, String> {
            let (universe, threading) =
                mpi::initialize_with_threading(mpi::Threading::Serialized).ok_or("MPI has been started already")?;
            if threading < mpi::Threading::Serialized {
                return Err("this MPI library cannot be used from several threads".into());
            }
            let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
            Ok(Self { _universe: Mutex::new(universe), rank, size })
        }

        pub fn rank(&self) -> usize {
            self.rank
        }

        pub fn size(&self) -> usize {
            self.size
        }

        /// Every rank's bytes, in order of rank. All ranks must call it.
        pub fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>> {
            let (_turn, world, mut counts) = (turn(), SimpleCommunicator::world(), vec![0_i32; self.size]);
            world.all_gather_into(&(own.len() as i32), &mut counts[..]);
            let starts: Vec<i32> =
                counts.iter().scan(0, |next, &count| Some(std::mem::replace(next, *next + count))).collect();
            let mut all = vec![0_u8; counts.iter().map(|&count| count as usize).sum()];
            world.all_gather_varcount_into(own, &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]));
            starts.iter().zip(counts).map(|(&start, count)| all[start as usize..][..count as usize].to_vec()).collect()
        }
    }

    /// One thread's access to the other ranks. A packet's tag is the thread that it is for.
    pub struct Port {
        thread: i32,
        world: SimpleCommunicator,
        sending: VecDeque<(Request<'static, [u64]>, *mut [u64])>,
    }

    impl Port {
        pub fn new(thread: usize) -> Self {
            Self { thread: thread as i32, world: SimpleCommunicator::world(), sending: VecDeque::new() }
        }

        pub fn send(&mut self, rank: usize, thread: usize, packet: Packet) {
            let (_turn, buffer) = (turn(), Box::into_raw(packet.into_boxed_slice()));
            // SAFETY: the buffer is freed only in `reap`, once the request that borrows it has ended.
            let words: &'static [u64] = unsafe { &*buffer };
            let request =
                self.world.process_at_rank(rank as i32).immediate_send_with_tag(StaticScope, words, thread as i32);
            self.sending.push_back((request, buffer));
            self.reap();
        }

        fn reap(&mut self) {
            while let Some((request, buffer)) = self.sending.pop_front() {
                if let Err(request) = request.test() {
                    return self.sending.push_front((request, buffer));
                }
                // SAFETY: it came from `Box::into_raw`, and the request that borrowed it has just ended.
                drop(unsafe { Box::from_raw(buffer) });
            }
        }

        pub fn receive(&mut self) -> Option<Packet> {
            let _turn = turn();
            self.reap();
            Some(self.world.any_process().immediate_matched_probe_with_tag(self.thread)?.matched_receive_vec().0)
        }
    }

    impl Drop for Port {
        fn drop(&mut self) {
            while !self.sending.is_empty() {
                let turn = turn();
                self.reap();
                drop(turn);
                std::thread::yield_now();
            }
        }
    }
}

#[cfg(not(feature = "mpi"))]
mod without_mpi {
    use crate::parallel::link::Packet;

    /// There is none in this build.
    pub enum Ranks {}

    impl Ranks {
        pub fn join() -> Result<Self, String> {
            Err("this build of LCS has no MPI: install Open MPI, then build it again with `--features mpi`".into())
        }

        pub fn rank(&self) -> usize {
            match *self {}
        }

        pub fn size(&self) -> usize {
            match *self {}
        }

        pub fn all_gather(&self, _own: &[u8]) -> Vec<Vec<u8>> {
            match *self {}
        }
    }

    pub enum Port {}

    impl Port {
        pub fn new(_thread: usize) -> Self {
            unreachable!("there are no ranks in this build")
        }

        pub fn send(&mut self, _rank: usize, _thread: usize, _packet: Packet) {
            match *self {}
        }

        pub fn receive(&mut self) -> Option<Packet> {
            match *self {}
        }
    }
}
