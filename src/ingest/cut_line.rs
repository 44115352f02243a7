//! Telling a last line that was cut short from one that merely lacks its line end.
//!
//! `412.37` cut to `41` is still a number, so the last cell is compared with the ones above it.

use std::collections::VecDeque;

#[derive(Default)]
pub struct LastCells {
    recent: VecDeque<String>,
}

fn decimals(cell: &str) -> Option<usize> {
    cell.rfind(['.', ',']).map(|mark| cell.len() - mark)
}

impl LastCells {
    pub fn remember(&mut self, cell: &str) {
        let mut slot =
            if self.recent.len() >= 20 { self.recent.pop_front().unwrap_or_default() } else { String::new() };
        cell.clone_into(&mut slot);
        self.recent.push_back(slot);
    }

    pub fn looks_cut(&self, cell: &str, is_time: bool) -> bool {
        let all = |least: usize, test: &dyn Fn(&str) -> bool| {
            self.recent.len() >= least && self.recent.iter().all(|above| test(above))
        };
        let size = |text: &str| super::text::numbers::parse_loosely(text).map(f64::abs);
        let is_shorter = all(1, &|above| cell.len() < above.len());
        let has_exponent = |text: &str| text.contains(['e', 'E']) && size(text).is_some();
        let usual_decimals = self.recent.front().and_then(|above| decimals(above));
        let lost_decimals = decimals(cell) < usual_decimals && all(5, &|above| decimals(above) == usual_decimals);
        let lost_exponent = !has_exponent(cell) && all(2, &has_exponent);
        let lost_digits = decimals(cell).is_none()
            && all(2, &|above| size(above).zip(size(cell)).is_some_and(|(above, own)| own < above / 4.0));
        let is_number = size(cell).is_some();
        (is_time && is_shorter && !is_number)
            || (is_number && (lost_decimals || lost_exponent || (is_shorter && lost_digits)))
            || (is_number && cell.ends_with('.'))
    }
}
