-- One row per wind that the receptors are computed for: the given one, or each logged one with its number of hours.
--
-- Logged winds are rounded to 0.1 m/s and 1°. Neither model holds in a calm, which is taken as 0.5 m/s and marked.
-- An hour without a direction has a row, and no part in the concentrations.
-- scope: campaign
with hours as (
    select
        coalesce($wind_speed_m_s, round(wind_speed_m_s, 1)) as speed,
        coalesce($wind_from_deg, round(wind_from_deg) % 360) as wind_from_deg
    from hourly_wind
    where $wind_speed_m_s is null or $wind_from_deg is null
    union all
    select $wind_speed_m_s, $wind_from_deg
    where $wind_speed_m_s is not null and $wind_from_deg is not null
)

select greatest(speed, 0.5) as wind_speed_m_s, wind_from_deg, speed < 0.5 as is_calm, count(*) as hours
from hours
where speed is not null
group by greatest(speed, 0.5), wind_from_deg, speed < 0.5
order by wind_speed_m_s, wind_from_deg, is_calm
