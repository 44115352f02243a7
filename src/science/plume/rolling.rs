//! Statistics over a window of time centred on each row.

use std::collections::BTreeSet;
use std::ops::Range;

fn centred_windows(times_us: &[i64], window_us: i64) -> impl Iterator<Item = Range<usize>> {
    let mut rows = 0..0;
    times_us.iter().map(move |&centre| {
        while rows.end < times_us.len() && times_us[rows.end] <= centre.saturating_add(window_us / 2) {
            rows.end += 1;
        }
        while times_us[rows.start] < centre.saturating_sub(window_us / 2) {
            rows.start += 1;
        }
        rows.clone()
    })
}

/// Costs O(log w) for each row: the window is kept in two ordered sets that meet at the quantile.
pub fn quantile(times_us: &[i64], values: &[f64], probability: f64, window_us: i64) -> Vec<f64> {
    // Flipping bits makes floats order as integers; the row keeps equal values apart.
    let key = |row: usize| {
        let bits = values[row].to_bits() as i64;
        (bits ^ (((bits >> 63) as u64) >> 1) as i64, row)
    };
    let (mut lower, mut upper) = (BTreeSet::new(), BTreeSet::new());
    let mut held = 0..0;
    let quantile_of = |rows: Range<usize>| {
        for entering in (held.end..rows.end).filter(|&row| !values[row].is_nan()).map(key) {
            if lower.last().is_some_and(|&top| entering < top) {
                lower.insert(entering)
            } else {
                upper.insert(entering)
            };
        }
        for leaving in (held.start..rows.start).map(key) {
            if lower.last().is_some_and(|&top| leaving <= top) {
                lower.remove(&leaving)
            } else {
                upper.remove(&leaving)
            };
        }
        held = rows;
        let Some(last_rank) = (lower.len() + upper.len()).checked_sub(1) else { return f64::NAN };
        let position = probability * last_rank as f64;
        while lower.len() > position as usize + 1 {
            upper.extend(lower.pop_last());
        }
        while lower.len() < position as usize + 1 {
            lower.extend(upper.pop_first());
        }
        let below = lower.last().map_or(f64::NAN, |&(_, row)| values[row]);
        upper.first().map_or(below, |&(_, row)| below + position.fract() * (values[row] - below))
    };
    centred_windows(times_us, window_us).map(quantile_of).collect()
}

pub fn mean(times_us: &[i64], values: &[f64], window_us: i64) -> Vec<f64> {
    let add =
        |(sum, count): (f64, f64), value: &f64| if value.is_nan() { (sum, count) } else { (sum + value, count + 1.0) };
    let mut running = Vec::new();
    let mean_of = |rows: Range<usize>| {
        // Short windows are summed afresh, so that rounding does not depend on where the series starts.
        if rows.len() <= 64 {
            let (sum, count) = values[rows].iter().fold((0.0, 0.0), add);
            return sum / count;
        }
        if running.is_empty() {
            running.push((0.0, 0.0));
            values.iter().for_each(|value| running.push(add(running[running.len() - 1], value)));
        }
        (running[rows.end].0 - running[rows.start].0) / (running[rows.end].1 - running[rows.start].1)
    };
    centred_windows(times_us, window_us).map(mean_of).collect()
}
