//! The living instances of the classes that a model counts or loops over.
//!
//! A registry is a cell with the count. If the instances are listed too, its extra word is a set of them.

use crate::memory::record::{self, NULL, Ref};
use crate::model::{self, CELL_EXTRA, CELL_VALUE, CELL_WATCHERS, CELL_WORDS, Cell, FIRST_CELL};
use crate::{Effect, Machine, Mode, Run};

impl<'m, M: Mode> Machine<'m, M> {
    pub fn cell_info(&self, cell: Ref) -> &'m Cell {
        &self.model.cells[(record::offset(cell) - FIRST_CELL) as usize / (8 * CELL_WORDS)]
    }

    pub(crate) fn make_registries(&mut self) -> Run {
        for (index, _) in self.model.cells.iter().enumerate().filter(|(_, cell)| cell.lists) {
            let list = self.new_instance_list()?;
            self.init(model::cell(index as u32), CELL_EXTRA, list);
        }
        Ok(())
    }

    pub(super) fn enter_in_registry(&mut self, registry: Ref, object: Ref, present: bool) -> Run {
        if self.defers() && self.cell_info(registry).deferred {
            return self.emit(Effect::Register { registry, object, present });
        }
        self.register_now(registry, object, present)
    }

    pub(crate) fn register_now(&mut self, registry: Ref, object: Ref, present: bool) -> Run {
        self.add(registry, CELL_VALUE, if present { 1 } else { -1 });
        match self.peek(registry, CELL_EXTRA) {
            NULL => {}
            list if present => self.enlist(list, object)?,
            list => self.delist(list, object),
        }
        self.changed(registry, CELL_WATCHERS)
    }

    pub(crate) fn number_of(&mut self, registry: Ref) -> Run<u64> {
        if self.features.sites && self.simulating && self.lookahead.is_some() {
            let list = self.get(registry, CELL_EXTRA);
            for object in self.members(list) {
                self.reach(object)?;
            }
        }
        self.watch(registry, CELL_WATCHERS as u64)?;
        Ok(self.get(registry, CELL_VALUE))
    }

    /// The set of instances, to loop over.
    pub(crate) fn instances(&mut self, registry: Ref) -> Run<Ref> {
        self.number_of(registry)?;
        Ok(self.peek(registry, CELL_EXTRA))
    }

    /// The living instances, oldest first.
    pub fn listed_instances(&mut self, registry: Ref) -> Vec<Ref> {
        let list = self.get(registry, CELL_EXTRA);
        self.members(list)
    }
}
