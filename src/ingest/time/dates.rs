//! Settling the order of day and month, and giving clock-only times their date.

use super::spelling::{Date, midnight_us};
use crate::error::{Error, Result};
use crate::store::day::{DAY_US, HOUR_US, utc};
use crate::store::manifest::{DateFinding, DateOrder};

/// Reads one file's dates and gathers what they prove.
///
/// Until there is proof, ambiguous dates are read in an assumed order. The caller must read the file again if
/// [`DateFinding::verdict`] then differs.
pub struct DateSettler {
    given: Option<DateOrder>,
    first_guess: Option<DateOrder>,
    last: Option<([u32; 3], i64)>,
    pub finding: DateFinding,
}

fn in_order([first, second, third]: [u32; 3], order: DateOrder) -> Option<i64> {
    match order {
        DateOrder::Dmy => midnight_us(third, second, first),
        DateOrder::Mdy => midnight_us(third, first, second),
        DateOrder::Ymd => midnight_us(first, second, third),
    }
}

fn name(order: DateOrder) -> String {
    format!("{order:?}").to_lowercase()
}

impl DateSettler {
    pub fn new(given: Option<DateOrder>, first_guess: Option<DateOrder>) -> Self {
        Self { given, first_guess, last: None, finding: DateFinding::default() }
    }

    /// The date's midnight, or why the row is rejected.
    pub fn midnight_us(&mut self, date: Date, clock_us: Option<i64>, text: &str, line: u64) -> Result<i64, String> {
        let numbers = match date {
            Date::Known(midnight_us) => return Ok(midnight_us),
            Date::Numbers(numbers) => numbers,
        };
        let year_first = self.finding.customary.filter(|&order| order == DateOrder::Ymd && numbers[2] <= 31);
        if let Some(order) = self.given.or(year_first) {
            return in_order(numbers, order)
                .ok_or_else(|| format!("\"{text}\" is no date with date_order = \"{}\"", name(order)));
        }
        let (day_first, month_first) = (in_order(numbers, DateOrder::Dmy), in_order(numbers, DateOrder::Mdy));
        let shown = match (day_first, month_first) {
            (None, None) => return Err(format!("\"{text}\" is not a date")),
            (Some(_), None) => Some(DateOrder::Dmy),
            (None, Some(_)) => Some(DateOrder::Mdy),
            _ => clock_us.and_then(|clock_us| self.shown_by_midnight(numbers, clock_us)),
        };
        self.last = clock_us.map(|clock_us| (numbers, clock_us));
        self.finding.proven = self.finding.proven.or(shown);
        if let Some(order) = self.finding.proven {
            return in_order(numbers, order)
                .ok_or_else(|| format!("\"{text}\" does not fit the file's earlier dates, which are {}", name(order)));
        }
        let guess = self
            .first_guess
            .or(self.finding.customary.filter(|&order| order != DateOrder::Ymd))
            .unwrap_or(DateOrder::Dmy);
        if let (Some(one), Some(other), None) = (day_first, month_first, &self.finding.assumed)
            && one != other
        {
            let [one, other] = [one, other].map(|midnight_us| utc(midnight_us).format("%-d %B"));
            let error = Error::usage(format!("\"{text}\" could be {one} or {other}")).at_line(line);
            self.finding.assumed = Some((guess, error));
        }
        in_order(numbers, guess).ok_or_else(|| format!("\"{text}\" is not a date"))
    }

    /// A log that runs through midnight moves on by a day, not by a month.
    fn shown_by_midnight(&self, numbers: [u32; 3], clock_us: i64) -> Option<DateOrder> {
        let (before, _) = self.last.filter(|(_, before_us)| clock_us + DAY_US - before_us <= HOUR_US)?;
        let is_next_day = |order: &DateOrder| {
            in_order(numbers, *order) == in_order(before, *order).map(|midnight_us| midnight_us + DAY_US)
        };
        [DateOrder::Dmy, DateOrder::Mdy].into_iter().find(is_next_day)
    }
}

impl DateFinding {
    /// The order in which the file must be read again, if it was not the assumed one; an error if nothing settles it.
    pub fn verdict(&self, from_other_files: Option<DateOrder>) -> Result<Option<DateOrder>> {
        let Some((assumed, doubt)) = &self.assumed else { return Ok(None) };
        let customary = self.customary.filter(|&order| order != DateOrder::Ymd);
        let settled = self.proven.or(from_other_files).or(customary).ok_or_else(|| doubt.clone())?;
        Ok((settled != *assumed).then_some(settled))
    }
}

/// Gives clock-only times a date, moving on a day when the clock falls back by over twelve hours.
#[derive(Debug, Clone, Copy)]
pub struct Rollover {
    last_us: i64,
    /// False while only the starting day is known.
    has_clock: bool,
}

impl Rollover {
    pub fn starting_at(start_us: i64) -> Self {
        Self { last_us: start_us, has_clock: false }
    }

    pub fn place(&mut self, clock_us: i64) -> i64 {
        let same_day_us = self.last_us.div_euclid(DAY_US) * DAY_US + clock_us;
        let placed_us = match same_day_us - self.last_us {
            step_us if step_us < -12 * HOUR_US => same_day_us + DAY_US,
            // A row from just before midnight that comes a little late.
            step_us if step_us > 23 * HOUR_US && self.has_clock => same_day_us - DAY_US,
            _ => same_day_us,
        };
        *self = Self { last_us: placed_us, has_clock: true };
        placed_us
    }
}
