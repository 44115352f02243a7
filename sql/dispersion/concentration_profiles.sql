-- One row per stack, substance and distance along the wind: the concentration on the plume's axis by both models.
--
-- `ond86_worst_mg_m3` is in the stack's own worst wind, and the others in the given or mean wind.
-- scope: campaign
with distances as (
    select $receptor_extent_m * value / 200.0 as x_m from generate_series(1, 200)
)

select
    stack,
    substance,
    x_m,
    mean_wind_m_s as wind_speed_m_s,
    sum(ond86_mg_m3(x_m, 0, mean_wind_m_s, rate_g_s, height_m, diameter_m, speed_m_s, delta_t_k, $ond86_a, f, $terrain_factor))
        as ond86_mg_m3,
    sum(ond86_mg_m3(x_m, 0, worst_wind_m_s, rate_g_s, height_m, diameter_m, speed_m_s, delta_t_k, $ond86_a, f, $terrain_factor))
        as ond86_worst_mg_m3,
    sum(berlyand_mg_m3(
        x_m, 0, rate_g_s, plume_height_m, mean_wind_m_s / pow(10.0, $wind_exponent), $vertical_mixing_m_s, $lateral_mixing_m,
        $wind_exponent, settling_m_s
    )) as berlyand_mg_m3
from releases
cross join distances
group by stack, substance, x_m, mean_wind_m_s
order by stack, substance, x_m
