//! Columns of numbers, durations and dates, where the whole column decides how each cell is meant.

use super::columns::Source;
use super::grid::{Cell, Form};
use super::numbers::{self, Decimal, Mark};
use super::times::{self, DAY, Order};
use super::{Clock, Column, Kind, Note};
use crate::names::quoted;

/// A row's number and its cell's text.
type Witness<'a> = Option<(usize, &'a str)>;

/// What a column shows about a choice between two ways of writing.
#[derive(Default)]
struct Evidence<'a> {
    /// For each way, the first cell that can be read in no other.
    only: [Witness<'a>; 2],
    /// The first cell whose value depends on the way.
    either: Witness<'a>,
}

impl<'a> Evidence<'a> {
    /// Takes a cell's readings in both ways, and says whether it has any.
    fn weigh<T: PartialEq>(&mut self, cell: (usize, &'a str), readings: [Option<T>; 2]) -> bool {
        let witness = match readings {
            [None, None] => return false,
            [first, second] if first == second => return true,
            [_, None] => &mut self.only[0],
            [None, _] => &mut self.only[1],
            _ => &mut self.either,
        };
        witness.get_or_insert(cell);
        true
    }

    /// The way that the column shows, if any. `what` completes "this cell and that one ...".
    fn verdict<T: Copy>(&self, source: &Source, ways: [T; 2], what: &str) -> Result<Option<T>, Note> {
        match self.only {
            [Some(a), Some(b)] => Err(clash(source, a, b, what)),
            [first, second] => Ok(first.map(|_| ways[0]).or(second.map(|_| ways[1]))),
        }
    }
}

fn clash(source: &Source, a: (usize, &str), b: (usize, &str), what: &str) -> Note {
    let ((earlier, first), (row, text)) = (a.min(b), a.max(b));
    source.note(row, text, &format!("and {} in row {earlier} {what}; write the whole column in one way", quoted(first)))
}

/// What the file as a whole says about a lone `1.234`.
#[derive(Clone, Copy)]
pub struct Habits {
    point_is_decimal: bool,
}

impl Habits {
    /// A point is a decimal point, as in a model, unless the file looks as if it came from a land of decimal commas.
    pub fn of<'a>(columns: impl Iterator<Item = &'a Quantities<'a>> + Clone, separator: Option<u8>) -> Self {
        let shows = |mark| columns.clone().any(|column| column.mark == Some(mark));
        Self { point_is_decimal: !shows(Mark::Comma) && (separator != Some(b';') || shows(Mark::Point)) }
    }
}

pub struct Quantities<'a> {
    source: Source<'a>,
    unit: Option<u64>,
    start: Option<i128>,
    start_year: i64,
    mark: Option<Mark>,
    order: Option<Order>,
    unclear_number: Witness<'a>,
    unclear_date: Witness<'a>,
}

enum Quantity<'a> {
    Number(Decimal<'a>),
    Infinite(f64),
    Time { nanoseconds: i128, unit: u64 },
}

impl<'a> Quantities<'a> {
    pub fn survey(source: Source<'a>, clock: &Clock) -> Result<Self, Note> {
        const MARKS: [Mark; 2] = [Mark::Point, Mark::Comma];
        const ORDERS: [Order; 2] = [Order::DayFirst, Order::MonthFirst];
        let start = clock.start_date.as_ref().and_then(|date| times::moment(date, Order::DayFirst, 2000));
        let start_year = start.map_or(2000, |start| times::date_of((start / DAY) as i64).0);
        let (mut marks, mut orders, mut number, mut date) = (Evidence::default(), Evidence::default(), None, None);
        for (row, cell) in source.cells().filter_map(|(row, cell)| Some((row, cell?))) {
            let (text, here) = (numbers::plain(cell.text), (row, cell.text));
            let is_clear = cell.form == Form::Number || numbers::is_digits(&text);
            if is_clear || marks.weigh(here, MARKS.map(|mark| Decimal::parse(&text, mark))) {
                number.get_or_insert(here);
            } else if orders.weigh(here, ORDERS.map(|order| times::moment(&text, order, start_year))) {
                date.get_or_insert(here);
            }
        }
        if let (Some(number), Some(date)) = (number, date) {
            return Err(clash(&source, number, date, "mix dates and plain numbers"));
        }
        Ok(Self {
            source,
            unit: clock.unit_nanoseconds.filter(|&unit| unit > 0),
            start,
            start_year,
            mark: marks.verdict(&source, MARKS, "do not use the same decimal mark")?,
            order: orders.verdict(&source, ORDERS, "do not have day and month in the same order")?,
            unclear_number: marks.either,
            unclear_date: orders.either,
        })
    }

    pub fn convert(&self, habits: Habits, warnings: &mut Vec<Note>) -> Result<Column, Note> {
        let (mark, order) = (self.settle_mark(habits, warnings)?, self.settle_order(warnings)?);
        if self.source.wanted.kind == Kind::Integer {
            return self.convert_with(mark, order, |quantity| quantity.integer()).map(Column::Integer);
        }
        let reals = self.convert_with(mark, order, |quantity| quantity.real())?;
        warnings.extend(self.serial_numbers(&reals));
        Ok(Column::Real(reals))
    }

    fn convert_with<T>(
        &self,
        mark: Mark,
        order: Order,
        typed: fn(Quantity) -> Result<T, &'static str>,
    ) -> Result<Vec<Option<T>>, Note> {
        self.source.convert(|cell: Cell| {
            let mark = if cell.form == Form::Number { Mark::Point } else { mark };
            Ok(self.quantity(&numbers::plain(cell.text), mark, order).and_then(typed)?)
        })
    }

    fn settle_mark(&self, habits: Habits, warnings: &mut Vec<Note>) -> Result<Mark, Note> {
        let (None, Some((row, text))) = (self.mark, self.unclear_number) else {
            return Ok(self.mark.unwrap_or(Mark::Point));
        };
        let is_comma = |text: &str| numbers::plain(text).contains(',');
        if habits.point_is_decimal && !self.source.cells().any(|(_, cell)| cell.is_some_and(|cell| is_comma(cell.text)))
        {
            return Ok(Mark::Point);
        }
        let (sign, as_thousands) = if is_comma(text) { (',', Mark::Point) } else { ('.', Mark::Comma) };
        let whole = quoted(&text.replace(sign, ""));
        if self.source.wanted.kind == Kind::Integer && !(habits.point_is_decimal && sign == '.') {
            warnings.push(self.source.note(
                row,
                text,
                &format!("is read as {whole}, since the model wants an integer"),
            ));
            return Ok(as_thousands);
        }
        let cause = format!(
            "is ambiguous: \"{sign}\" could separate thousands or be a decimal mark, and no other cell of the column \
             shows which; write {whole}, or add a 0 to the decimals"
        );
        Err(self.source.note(row, text, &cause))
    }

    fn settle_order(&self, warnings: &mut Vec<Note>) -> Result<Order, Note> {
        let (None, Some((row, text)), Some(_)) = (self.order, self.unclear_date, self.start) else {
            return Ok(self.order.unwrap_or(Order::DayFirst));
        };
        if !self.source.cells().any(|(_, cell)| cell.is_some_and(|cell| cell.text.contains(['/', '-']))) {
            warnings.push(self.source.note(row, text, "is read with the day before the month"));
            return Ok(Order::DayFirst);
        }
        let cause = "is ambiguous: the day or the month could come first, and no other cell of the column shows which; \
                     write dates as YYYY-MM-DD";
        Err(self.source.note(row, text, cause))
    }

    fn quantity<'t>(&self, text: &'t str, mark: Mark, order: Order) -> Result<Quantity<'t>, &'static str> {
        if let Some(number) = Decimal::parse(text, mark) {
            return Ok(Quantity::Number(number));
        }
        if let Some(infinite) = numbers::infinity(text) {
            return Ok(Quantity::Infinite(infinite));
        }
        let nanoseconds = match (times::duration(text), times::moment(text, order, self.start_year)) {
            (Some(duration), _) => duration,
            (_, Some(moment)) => {
                moment
                    - self.start.ok_or("is a date, and the model has no start date; add `start date \"YYYY-MM-DD\"`")?
            }
            _ if self.unit.is_none() => return Err("is not a number; write one such as 12.5"),
            _ => {
                return Err(
                    "is not a number, a time such as 1:30:00, or a date such as 2026-03-14 08:30 with no time zone",
                );
            }
        };
        let unit =
            self.unit.ok_or("is a time, and the model has no time unit; add one, such as `time unit is minutes`")?;
        Ok(Quantity::Time { nanoseconds, unit })
    }

    /// Dates that lost their format are plain numbers, all close to the start date's own.
    fn serial_numbers(&self, values: &[Option<f64>]) -> Option<Note> {
        let serial = (self.start? / DAY - i128::from(times::SERIAL_ZERO)) as f64;
        let (row, cell) = self.source.cells().find_map(|(row, cell)| Some((row, cell?)))?;
        Decimal::parse(cell.text, self.mark.unwrap_or(Mark::Point))?;
        let cause = "is read as a plain number, but the column looks like dates that lost their format; if so, format \
                     them as dates and save again";
        values
            .iter()
            .flatten()
            .all(|value| (value - serial).abs() < 1100.0)
            .then(|| self.source.note(row, cell.text, cause))
    }
}

impl Quantity<'_> {
    fn real(&self) -> Result<f64, &'static str> {
        match *self {
            Self::Number(ref number) => number.real(),
            Self::Infinite(infinite) => Ok(infinite),
            Self::Time { nanoseconds, unit } => Ok(times::in_units(nanoseconds, unit)),
        }
    }

    fn integer(&self) -> Result<i64, &'static str> {
        match *self {
            Self::Number(ref number) => number.integer(),
            Self::Infinite(_) => Err(numbers::TOO_LARGE),
            Self::Time { nanoseconds, unit } if nanoseconds % i128::from(unit) != 0 => Err(numbers::NOT_WHOLE),
            Self::Time { nanoseconds, unit } => {
                (nanoseconds / i128::from(unit)).try_into().map_err(|_| numbers::TOO_LARGE)
            }
        }
    }
}
