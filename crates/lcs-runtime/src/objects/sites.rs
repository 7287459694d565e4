//! The promise of `lookahead`, checked as the model runs.

use super::SITE;
use crate::memory::record::{self, Kind, NULL, Ref};
use crate::parts::OWNER;
use crate::values::shown;
use crate::{Machine, Mode, Observation, Run};
use lcs_numerics::clock::snap;

impl<M: Mode> Machine<'_, M> {
    pub fn set_lookahead(&mut self, lookahead: f64) -> Run {
        if !(lookahead >= 0.0 && lookahead.is_finite()) {
            return self.fail(format!("the lookahead must be finite and not negative, but it is {}", shown(lookahead)));
        }
        self.lookahead = Some(lookahead);
        Ok(())
    }

    /// The site of an object, part or notice that is this worker's, or is here. If it has ended, its slot has stayed with
    /// the site, so whatever is there now tells.
    pub fn site_of(&mut self, reference: Ref) -> u64 {
        let holder = match record::kind(self.peek(reference, 0)) {
            Kind::Free | Kind::Object | Kind::Private => return self.peek(reference, SITE),
            Kind::Cell => return 0,
            Kind::Message => self.peek(reference, crate::order::TARGET),
            _ => self.peek(reference, OWNER),
        };
        if M::PARALLEL && !M::owns(self, holder) {
            self.lives(holder);
        }
        self.site_of(holder)
    }

    #[inline(always)]
    fn is_on_present_site(&mut self, reference: Ref) -> bool {
        let header = self.peek(reference, 0);
        if record::matches(header, reference) && !record::is(header, Kind::Cell) && !record::is(header, Kind::Message) {
            let object = if record::is(header, Kind::Object) { reference } else { self.peek(reference, OWNER) };
            return M::owns(self, reference) && self.peek(object, SITE) == self.site;
        }
        M::owns(self, reference) && self.site_of(reference) == self.site
    }

    /// The running code uses this object, part, notice or cell.
    #[inline(always)]
    pub(crate) fn reach(&mut self, reference: Ref) -> Run {
        if self.features.sites && self.simulating && reference != NULL { self.note_reach(reference) } else { Ok(()) }
    }

    #[inline(never)]
    fn note_reach(&mut self, reference: Ref) -> Run {
        let header = self.peek(reference, 0);
        let holder = if record::is(header, Kind::Object) { reference } else { self.peek(reference, OWNER) };
        let is_plain = !(self.features.observed || record::is(header, Kind::Cell) || record::is(header, Kind::Message));
        if is_plain
            && record::matches(header, reference)
            && self.is_here(holder)
            && self.peek(holder, SITE) == self.site
        {
            return Ok(());
        }
        self.check_reach(reference)
    }

    #[inline(never)]
    fn check_reach(&mut self, reference: Ref) -> Run {
        if self.lookahead.is_some() && !self.is_on_present_site(reference) {
            return self.promise_broken("reaches an object on another site");
        }
        if M::PARALLEL || !self.features.observed || self.context.testing != NULL {
            return Ok(());
        }
        let site = self.site_of(reference);
        self.observe(|machine| Observation::Reach { site, record: reference, class: machine.class_behind(reference) })
    }

    /// The class of an object that exists, or of the owner of a part.
    fn class_behind(&self, reference: Ref) -> Option<u32> {
        match record::kind(self.peek(reference, 0)) {
            _ if !self.is_here(reference) => None,
            Kind::Object => Some(record::tag(self.peek(reference, 0))),
            Kind::Cell => Some(self.model.system_class),
            Kind::Message => None,
            _ => self.class_behind(self.peek(reference, OWNER)),
        }
    }

    pub(super) fn reach_site(&mut self, site: u64) -> Run {
        if self.simulating && self.lookahead.is_some() && site != self.site {
            return self.promise_broken("creates an object on another site");
        } else if M::PARALLEL || !self.simulating {
            return Ok(());
        }
        self.observe(|_| Observation::Reach { site, record: NULL, class: None })
    }

    pub(crate) fn check_delay(&mut self, target: Ref, due: f64) -> Run {
        let (now, lookahead) = (self.context.now, self.lookahead);
        match lookahead {
            Some(least) if self.simulating && due < snap(now + least) && !self.is_on_present_site(target) => self
                .promise_broken(&format!("tells an object on another site with a delay of only {}", shown(due - now))),
            _ => Ok(()),
        }
    }

    #[cold]
    fn promise_broken(&mut self, how: &str) -> Run {
        let least = shown(self.lookahead.unwrap_or_default());
        self.fail(format!("the promise 'lookahead {least}' is broken: this statement {how}"))
    }
}
