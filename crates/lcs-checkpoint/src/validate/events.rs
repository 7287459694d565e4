//! Activities and pending events.

use super::{Validator, Verdict, found, require};
use crate::names::arguments;
use lcs_state::Happening;

impl Validator<'_> {
    pub(super) fn activities(&self) -> Verdict {
        let mut latest = None;
        for activity in self.state.activities.iter() {
            let test = self.program[*found(&self.meaning.activities, activity.declaration, "an activity")?].test;
            let is_own = self.is_a(activity.object, self.program[test].class)?
                && self.layout(activity.object)?.activities_at != 0;
            require(
                is_own && self.is_past(activity.watch.since),
                "an object waits for an activity that it cannot have",
            )?;
            let place = Some((activity.object, activity.rank));
            require(std::mem::replace(&mut latest, place) < place, "its activities are out of order")?;
        }
        Ok(())
    }

    pub(super) fn events(&mut self) -> Verdict {
        let mut latest = None;
        for event in self.state.events.iter() {
            require(
                self.is_future(event.time) && self.is_past(event.posted),
                "an event is due in the past, or at no time",
            )?;
            let key = Some((event.time.to_bits(), !event.priority, event.posted.to_bits(), event.origin));
            require(std::mem::replace(&mut latest, key) <= key, "its events are out of order")?;
            match event.happening {
                Happening::Wake { task } => {
                    require(
                        found(&self.tasks, task, "a task")?.lacks_wake,
                        "a task has a wake that it does not wait for",
                    )?;
                    self.tasks[task as usize].lacks_wake = false;
                }
                Happening::Message { tell, target, arguments: values, .. } => {
                    let (id, class) = (*found(&self.meaning.tells, tell, "a statement")?, self.class(target)?);
                    let selector = &self.program[id];
                    if self.model.selectors[id.index()].answers.get(class.0).is_none()
                        && !selector.passed_on.contains(&class)
                    {
                        return Err(format!(
                            "the message `{}` is for an object that does not answer it",
                            selector.name
                        ));
                    }
                    self.values(&values, arguments(self.program, id), || format!("the message `{}`", selector.name))?;
                }
            }
        }
        Ok(())
    }
}
