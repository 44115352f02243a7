//! The lag between two instruments, from the cross-correlation of their fast changes.

use super::grid::Gridded;
use super::{micros, rolling, seconds};
use crate::science::numeric::dot;

pub struct Lag {
    /// How late the series is against the reference.
    pub lag_s: f64,
    pub correlation: f64,
    /// The correlation that unrelated series with as many rows and as much memory would reach now and then.
    pub chance_correlation: f64,
    /// The best lag lies at the end of the search, so the true one may lie beyond it.
    pub at_limit: bool,
}

/// The series less its rolling mean, on `cells` cells from `first_us`, with zero in the gaps.
fn fast_part(series: &Gridded, first_us: i64, cells: usize, step_us: i64, window_us: i64) -> Vec<f64> {
    let slow = rolling::mean(&series.times_us, &series.values, window_us);
    let mut fast = vec![0.0; cells];
    for ((time_us, value), slow) in series.times_us.iter().zip(&series.values).zip(slow) {
        if let Some(cell) = usize::try_from((time_us - first_us) / step_us).ok().and_then(|cell| fast.get_mut(cell)) {
            *cell = value - slow;
        }
    }
    fast
}

/// Both series must be on the grid of `step_us`. `None` if they never overlap or one is constant.
pub fn find_lag(series: &Gridded, reference: &Gridded, step_us: i64, max_lag_s: f64, window_s: f64) -> Option<Lag> {
    // One step more than asked for, so that a lag right at the limit is still a peak.
    let reach = (micros(max_lag_s) + step_us - 1) / step_us + 1;
    let first_us = series.times_us.first()?.max(reference.times_us.first()?) - reach * step_us;
    let last_us = series.times_us.last()?.min(reference.times_us.last()?) + reach * step_us;
    let cells = usize::try_from((last_us - first_us) / step_us + 1).ok().filter(|&cells| cells > 2 * reach as usize)?;
    let [late, early] = [series, reference].map(|series| fast_part(series, first_us, cells, step_us, micros(window_s)));

    let covariance = |shift: i64| {
        let (ahead, behind) = if shift >= 0 { (&late, &early) } else { (&early, &late) };
        dot(&ahead[shift.unsigned_abs() as usize..], behind)
    };
    let covariances: Vec<f64> = (-reach..=reach).map(covariance).collect();
    let best = (0..covariances.len()).max_by(|&a, &b| covariances[a].total_cmp(&covariances[b]))?;
    let at_limit = best == 0 || best == covariances.len() - 1;
    let refinement = if at_limit {
        0.0
    } else {
        let [before, peak, after] = [best - 1, best, best + 1].map(|index| covariances[index]);
        0.5 * (after - before) / (2.0 * peak - before - after)
    };

    let (late_power, early_power) = (dot(&late, &late), dot(&early, &early));
    let correlation = covariances[best] / (late_power * early_power).sqrt();
    // Bartlett's formula for the scatter of a cross-correlation, for two first-order processes.
    let memory = (dot(&late[1..], &late) / late_power * dot(&early[1..], &early) / early_power).clamp(0.0, 0.8);
    let rows = series.values.len().min(reference.values.len()).min(cells) as f64;
    (correlation.is_finite() && refinement.is_finite()).then(|| Lag {
        lag_s: ((best as i64 - reach) as f64 + refinement) * seconds(step_us),
        correlation,
        chance_correlation: 4.0 * ((1.0 + memory) / (1.0 - memory) / rows).sqrt(),
        at_limit,
    })
}
