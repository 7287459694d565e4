//! Stores: values that pass first in, first out, between tasks that wait for room or for an item.

use super::{AFTER_LIST, SIZE, main_list};
use crate::memory::list::{self, List};
use crate::memory::record::{Kind, NULL, Ref, label};
use crate::tasks::{WAITING_TASK, Wait};
use crate::{Machine, Mode, Quantity, Run};

pub(crate) const TAKERS: usize = AFTER_LIST;
pub(crate) const PUTTERS: usize = TAKERS + list::WORDS;
pub(crate) const CAPACITY: usize = PUTTERS + list::WORDS;
pub(crate) const LEVEL: usize = CAPACITY + 1;

/// Items, takers and putters are nodes of one shape, and a node's tag is 1 if its item is text or an array.
pub(crate) const ITEM: usize = 4;

fn takers(store: Ref) -> List {
    List { owner: store, at: TAKERS }
}

fn putters(store: Ref) -> List {
    List { owner: store, at: PUTTERS }
}

impl<M: Mode> Machine<'_, M> {
    pub(crate) fn new_store(&mut self, owner: Ref, part: u64, capacity: i64) -> Run<Ref> {
        let capacity = self.valid_capacity(capacity)?;
        let store = self.new_part(owner, Kind::Store, part as u32, LEVEL + 1)?;
        self.init(store, CAPACITY, capacity);
        if self.features.store_statistics {
            let level = self.new_level_of(owner, part as u32, Quantity::Size, 0.0)?;
            self.init(store, LEVEL, level);
        }
        Ok(store)
    }

    pub(super) fn has_waiters(&mut self, store: Ref) -> bool {
        self.first(takers(store)) != NULL || self.first(putters(store)) != NULL
    }

    fn has_room(&mut self, store: Ref) -> bool {
        self.get(store, SIZE) < self.peek(store, CAPACITY) || self.first(takers(store)) != NULL
    }

    fn new_item_node(&mut self, store: Ref, task: Ref, item: u64) -> Run<Ref> {
        let owned = self.declaration(store).owned_items;
        let item = if owned { self.adopt(item, store)? } else { item };
        self.make(store, label(Kind::Node, owned.into()), [NULL, NULL, task, item])
    }

    /// Ends a node, and gives its item.
    fn take_item(&mut self, node: Ref) -> u64 {
        let item = self.get(node, ITEM);
        self.free(node);
        item
    }

    fn drop_item(&mut self, node: Ref) {
        let (owned, item) = (self.tag(node) != 0, self.take_item(node));
        if owned {
            self.drop_value(item);
        }
    }

    /// Hands items to takers and lets putters in, for as long as either is possible.
    pub(crate) fn settle(&mut self, store: Ref, old_size: u64) -> Run {
        let items = main_list(store);
        loop {
            let (taker, first, putter) = (self.first(takers(store)), self.first(items), self.first(putters(store)));
            let served = if taker != NULL && first != NULL {
                self.unlink(takers(store), taker);
                self.unlink(items, first);
                let item = self.take_item(first);
                self.poke(taker, ITEM, item);
                taker
            } else if putter != NULL && self.has_room(store) {
                self.unlink(putters(store), putter);
                self.push_back(items, putter);
                putter
            } else {
                break;
            };
            self.end_wait(self.peek(served, WAITING_TASK))?;
        }
        match self.peek(store, SIZE) {
            size if size == old_size => Ok(()),
            size => self.part_changed(store, Quantity::Size, size, LEVEL),
        }
    }

    /// The item becomes the store's. True if the task must suspend.
    pub(crate) fn put(&mut self, item: u64, store: Ref) -> Run<bool> {
        self.use_part(store)?;
        let task = self.waiting_task()?;
        let node = self.new_item_node(store, task, item)?;
        self.push_back(putters(store), node);
        self.begin_wait(task, Wait::Put, store, node);
        self.settle(store, self.peek(store, SIZE))?;
        Ok(self.is_blocked())
    }

    pub(crate) fn put_at_once(&mut self, item: u64, store: Ref) -> Run {
        self.use_part(store)?;
        if !self.has_room(store) {
            let name = &self.declaration(store).name;
            return self.fail(format!("the store {name} is full, and only a process can wait for room"));
        }
        let (node, size) = (self.new_item_node(store, NULL, item)?, self.peek(store, SIZE));
        self.push_back(main_list(store), node);
        self.settle(store, size)
    }

    /// True if the task must suspend. Either way `taken` then gives the item.
    pub(crate) fn take(&mut self, store: Ref) -> Run<bool> {
        self.use_part(store)?;
        let task = self.waiting_task()?;
        let node = self.new_item_node(store, task, 0)?;
        self.push_back(takers(store), node);
        self.begin_wait(task, Wait::Take, store, node);
        self.settle(store, self.peek(store, SIZE))?;
        Ok(self.is_blocked())
    }

    pub(crate) fn taken(&mut self) -> u64 {
        let node = self.node_waited_with();
        self.take_item(node)
    }

    pub(crate) fn abandon_take(&mut self, store: Ref, node: Ref, has_item: bool) -> Run {
        if !has_item {
            self.dequeue(takers(store), node);
        } else if self.lives(store) {
            let size = self.peek(store, SIZE);
            self.push_front(main_list(store), node);
            self.settle(store, size)?;
        } else {
            self.drop_item(node);
        }
        Ok(())
    }

    pub(crate) fn abandon_put(&mut self, store: Ref, node: Ref) {
        self.unlink(putters(store), node);
        self.drop_item(node);
    }

    pub(super) fn drop_items(&mut self, store: Ref) {
        self.nodes(main_list(store)).into_iter().for_each(|node| self.drop_item(node));
    }

    pub(super) fn visit_store(&mut self, store: Ref, visit: &mut impl FnMut(&mut Self, Ref)) {
        for list in [main_list(store), takers(store), putters(store)] {
            self.nodes(list).into_iter().for_each(|node| self.visit_item(node, visit));
        }
    }

    pub(crate) fn visit_item(&mut self, node: Ref, visit: &mut impl FnMut(&mut Self, Ref)) {
        if self.tag(node) != 0 {
            visit(self, self.peek(node, ITEM));
        }
        visit(self, node);
    }
}
