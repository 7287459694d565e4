//! The direct paths for making and ending objects and lives. The compiler passes what it knows of the class.

use super::create::order_in_family;
use super::{HOLDER, ORDER, SITE, STREAM};
use crate::memory::View;
use crate::memory::record::{self, Kind, NULL, Ref, label};
use crate::tasks::frame;
use crate::{Machine, Mode, Run};
use lcs_numerics::random::first_state;

impl<M: Mode> Machine<'_, M> {
    /// `create`, of a small class that is in no registry, and whose parent, if any, is the creator and lists no children.
    /// The caller gives a value to every word after the stream. Without code, an object never draws.
    #[inline(always)]
    fn create_directly<const HAS_CODE: bool>(
        &mut self,
        creator: Ref,
        label: u64,
        words: u64,
        made_at: u64,
    ) -> Run<Ref> {
        let view = self.heap.view();
        if self.is_direct
            && let Some(maker) = view.living(creator)
            && let Some((object, fields)) = self.heap.reuse(view, words as usize, label)
        {
            let order = order_in_family(maker.get(ORDER), maker.add(made_at as usize, 1));
            fields.set(ORDER, order);
            fields.set(SITE, maker.get(SITE));
            fields.set(STREAM, if HAS_CODE { first_state(self.run_key, order, 0) } else { 0 });
            return Ok(object);
        }
        self.create(creator, u64::from(record::tag(label)) + 1)
    }

    #[inline(always)]
    pub(crate) fn create_with_code(&mut self, creator: Ref, label: u64, words: u64, made_at: u64) -> Run<Ref> {
        self.create_directly::<true>(creator, label, words, made_at)
    }

    #[inline(always)]
    pub(crate) fn create_without_code(&mut self, creator: Ref, label: u64, words: u64, made_at: u64) -> Run<Ref> {
        self.create_directly::<false>(creator, label, words, made_at)
    }

    /// `destroy_at_once`, of a small and plain class that has no parent.
    #[inline(always)]
    pub(crate) fn destroy_directly(&mut self, object: Ref, memberships_at: u64) -> Run {
        match self.heap.view().living(object) {
            Some(fields) if self.is_direct && (memberships_at == 0 || fields.get(memberships_at as usize) == 0) => {
                self.heap.recycle(object, fields);
                Ok(())
            }
            _ => self.destroy_at_once(object),
        }
    }

    /// `activate_now`, where tasks are bare frames.
    #[inline(always)]
    pub(crate) fn activate_directly(&mut self, process: Ref) -> Run {
        let view = self.heap.view();
        if self.is_direct
            && self.can_wake_soon()
            && let Some(fields) = view.living(process)
            && let (words @ 1.., first_point) = self.model.classes[record::tag(fields.get(0)) as usize].small_life
            && let Some((task, life)) = self.heap.reuse(view, words, label(Kind::Frame, first_point))
        {
            life.set(frame::OBJECT, process);
            life.zero(frame::OBJECT + 1..words);
            fields.set(HOLDER, task);
            self.wake_soon(view, task);
            return Ok(());
        }
        self.activate_now(process)
    }

    #[inline(always)]
    pub(crate) fn end_life_directly(&mut self, view: View, task: Ref, process: Ref) -> Run {
        if let Some(fields) = view.living(process) {
            let class = &self.model.classes[record::tag(fields.get(0)) as usize];
            let is_clear = |at: usize| at == 0 || fields.get(at) == NULL;
            if class.ends_directly && is_clear(class.grants_at) && is_clear(class.memberships_at) {
                self.heap.recycle(task, view.of(task));
                self.heap.recycle(process, fields);
                return Ok(());
            }
        }
        self.end_life(task, process)
    }
}
