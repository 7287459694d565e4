//! Making a state that has just been loaded follow new parameters. All of it is still on this worker.

use crate::memory::record::{self, Kind, Ref};
use crate::order::TARGET;
use crate::parts::resources::ASSIGNED;
use crate::parts::{OWNER, SIZE, resources, stores};
use crate::tasks::task;
use crate::{Machine, Mode, Run};

/// Of a resource or store.
pub struct Capacity {
    pub part: Ref,
    pub declaration: u32,
    pub owner: Ref,
    pub units: i64,
    pub is_assigned: bool,
}

impl<M: Mode> Machine<'_, M> {
    fn capacity_word(&self, part: Ref) -> usize {
        if record::is(self.peek(part, 0), Kind::Store) { stores::CAPACITY } else { resources::CAPACITY }
    }

    pub fn capacities(&self) -> Vec<Capacity> {
        let capacity = |part: Ref| Capacity {
            part,
            declaration: record::tag(self.peek(part, 0)),
            owner: self.peek(part, OWNER),
            units: self.peek(part, self.capacity_word(part)) as i64,
            is_assigned: self.peek(part, 0) & ASSIGNED != 0,
        };
        self.own_records(&[Kind::Resource, Kind::Store]).into_iter().map(capacity).collect()
    }

    /// Unlike an assignment, it leaves the capacity free to follow again.
    pub fn declare_capacity(&mut self, part: Ref, units: i64) -> Run {
        self.last_active = self.context.now;
        if record::is(self.peek(part, 0), Kind::Store) {
            let units = self.valid_capacity(units)?;
            self.poke(part, stores::CAPACITY, units);
            return self.settle(part, self.peek(part, SIZE));
        }
        self.set_capacity(units, part)?;
        self.set_flag(part, ASSIGNED, false);
        Ok(())
    }

    /// What is pending moves up to a multiple of the new step.
    pub fn change_time_step(&mut self, step: f64) -> Run {
        self.set_time_step(step)?;
        let now = self.context.now.to_bits();
        let later: Vec<_> = self.agenda.entries().filter(|&(time, event)| time > now && self.is_here(event)).collect();
        self.agenda.retain(|time, _| time <= now);
        for (time, event) in later {
            let (due, target) = (self.rounded(f64::from_bits(time)).to_bits(), self.peek(event, TARGET));
            if record::is(self.peek(event, 0), Kind::Wake) && record::is(self.peek(target, 0), Kind::Task) {
                self.poke(target, task::DUE, due);
            }
            self.schedule(&self.key_of(due, event), event);
        }
        Ok(())
    }

    /// Of the present `start simulation`. False if the time is past, and then that ends now.
    pub fn change_end(&mut self, time: f64) -> Run<bool> {
        self.start_until(time.max(self.context.now))?;
        Ok(time >= self.context.now)
    }

    /// An error in following a value is reported where the function that gave it is declared.
    pub fn blame_function(&mut self, function: u32) {
        self.note_call(self.model.functions[function as usize].statement, self.model.system());
    }

    pub fn retest_all_conditions(&mut self) -> Run {
        self.own_records(&[Kind::Waiter]).into_iter().try_for_each(|waiter| self.retest(waiter))
    }
}
