//! Deposited number and surface for whole size distributions: SADI (Black et al. 2009) and LDSA.

use std::f64::consts::PI;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::growth::Mixture;
use super::icrp66::{self, ByRegion};
use super::subjects::Breathing;
use crate::science::size::lognormal::Lognormal;

/// The curve's nodes lie evenly in ln d, from 0.05 nm to about 1 mm.
const FIRST_LN_NM: f64 = -3.0;
const STEP_LN: f64 = 0.02;
const NODES: usize = 850;

/// One person breathing one kind of particle. The model is evaluated once for each node of a fine size grid.
pub struct Inhalation {
    pub breathing: Breathing,
    /// `None` for dry spheres of unit density, the convention of LDSA.
    mixture: Option<Mixture>,
    curve: Vec<OnceLock<ByRegion>>,
}

/// A sum over a mode, for each particle, with its derivatives by ln GMD and ln GSD.
#[derive(Clone, Copy, Default)]
pub struct ModeSum {
    pub value: f64,
    pub slopes: [f64; 2],
}

#[derive(Clone, Copy, Default)]
pub struct ModeDeposit {
    pub fraction: ModeSum,
    pub surface_nm2: ModeSum,
}

impl Inhalation {
    /// Shares the curve with earlier calls that had the same settings.
    pub fn shared(breathing: Breathing, mixture: Option<Mixture>) -> Arc<Self> {
        static RECENT: Mutex<Vec<Arc<Inhalation>>> = Mutex::new(Vec::new());
        let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = recent.iter().find(|known| known.breathing == breathing && known.mixture == mixture) {
            return Arc::clone(known);
        }
        let new = Arc::new(Self { breathing, mixture, curve: vec![OnceLock::new(); NODES] });
        recent.insert(0, Arc::clone(&new));
        recent.truncate(64);
        new
    }

    fn exact_fractions(&self, dry_nm: f64) -> ByRegion {
        let (diameter_nm, density_g_cm3) = self.mixture.map_or((dry_nm, 1.0), |mixture| {
            let wet_nm = mixture.wet_diameter_nm(dry_nm);
            (wet_nm, mixture.wet_density_g_cm3(dry_nm, wet_nm))
        });
        icrp66::deposition(diameter_nm, density_g_cm3, &self.breathing, 0.0)
    }

    fn node(&self, index: usize) -> &ByRegion {
        self.curve[index].get_or_init(|| self.exact_fractions((FIRST_LN_NM + STEP_LN * index as f64).exp()))
    }

    /// The deposited fractions at one dry size, by cubic interpolation of the curve.
    pub fn fractions(&self, dry_nm: f64) -> ByRegion {
        let position = (dry_nm.ln() - FIRST_LN_NM) / STEP_LN;
        if !(1.0..(NODES - 2) as f64).contains(&position) {
            return self.exact_fractions(dry_nm);
        }
        let (index, t) = (position as usize, position.fract());
        let [a, b, c, d] = [index - 1, index, index + 1, index + 2].map(|index| self.node(index));
        std::array::from_fn(|r| {
            let cubic = (t + 1.0) * (t - 2.0) * ((t - 1.0) * b[r] - t * c[r]) / 2.0
                + t * (t - 1.0) * ((t + 1.0) * d[r] - (t - 2.0) * a[r]) / 6.0;
            cubic.max(0.0)
        })
    }

    /// The surface that counts: the insoluble core's, or the whole of a dry particle.
    pub fn surface_nm2(&self, dry_nm: f64) -> f64 {
        PI * self.mixture.map_or(dry_nm, |mixture| mixture.core_diameter_nm(dry_nm)).powi(2)
    }

    pub fn mode(&self, mode: Lognormal) -> [ModeDeposit; 5] {
        let (centre, width) = (mode.gmd_nm.ln(), mode.gsd.ln());
        let mut sums = [ModeDeposit::default(); 5];
        let unit_surface = self.surface_nm2(1.0);
        let mut add = |ln_d: f64, weight: f64, fractions: &ByRegion| {
            let z = (ln_d - centre) / width;
            let slopes = if width > 0.0 { [z / width, (z * z - 1.0) / width] } else { [0.0; 2] };
            let surface_nm2 = unit_surface * (2.0 * ln_d).exp();
            for (sum, fraction) in sums.iter_mut().zip(fractions) {
                for (sum, term) in
                    [(&mut sum.fraction, weight * fraction), (&mut sum.surface_nm2, weight * fraction * surface_nm2)]
                {
                    sum.value += term;
                    sum.slopes[0] += term * slopes[0];
                    sum.slopes[1] += term * slopes[1];
                }
            }
        };
        let [first, last] = [-6.0, 6.0].map(|z| (centre + z * width - FIRST_LN_NM) / STEP_LN);
        if width >= 2.0 * STEP_LN && first >= 0.0 && last < NODES as f64 {
            for index in first.ceil() as usize..=last as usize {
                let ln_d = FIRST_LN_NM + STEP_LN * index as f64;
                let density = (-0.5 * ((ln_d - centre) / width).powi(2)).exp() / (width * (2.0 * PI).sqrt());
                add(ln_d, STEP_LN * density, self.node(index));
            }
        } else {
            mode.nodes().for_each(|(dry_nm, weight)| add(dry_nm.ln(), weight, &self.fractions(dry_nm)));
        }
        sums
    }
}

impl ModeSum {
    /// The standard deviation of number × value, from the covariance of ln N, ln GMD and ln GSD, row by row.
    pub fn sd(&self, number: f64, covariance: &[f64]) -> f64 {
        let gradient = [self.value, self.slopes[0], self.slopes[1]];
        let variance: f64 = covariance.iter().enumerate().map(|(k, c)| gradient[k / 3] * c * gradient[k % 3]).sum();
        number * variance.max(0.0).sqrt()
    }
}
