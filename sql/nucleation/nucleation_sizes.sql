-- One row per scenario, age and wet diameter: number, and composition by volume. Soot is left out.
-- scope: campaign
select
    scenario,
    state['age_s'] as age_s,
    unnest(state['diameter_nm']) as diameter_nm,
    unnest(state['dlogdp']) as dlogdp,
    unnest(state['dndlogdp_per_cm3']) as dndlogdp_per_cm3,
    unnest(state['dei_dlogdp_per_kg']) as dei_dlogdp_per_kg,
    unnest(state['acid_fraction']) as acid_fraction,
    unnest(state['water_fraction']) as water_fraction,
    unnest(state['organic_fraction']) as organic_fraction,
    unnest(state['core_fraction']) as core_fraction
from modelled_plumes
order by scenario, age_s, diameter_nm
