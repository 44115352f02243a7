-- One row per APU model: hourly rates, from the user's table or from the simple approach of Doc 9889.
--
-- The two built-in rows were not checked against that document. A listed fuel flow of 0 means that it is not known.
-- scope: campaign
-- stored: false
with simple (apu, minutes, fuel_kg, nox_g, hc_g, co_g, pm_g) as (
    values ('short_haul', 45.0, 80, 700, 30, 310, 25), ('long_haul', 75.0, 300, 2400, 160, 210, 40)
)

select
    match_key(apu) as key, 'apu_table' as origin, minutes, nullif(fuel_kg_h, 0) as fuel_kg_h,
    nox_kg_h, co_kg_h, hc_kg_h, sox_kg_h, pm_kg_h
from apus
union all
select
    match_key(s.apu), 'doc9889_unverified', s.minutes, 60 * fuel_kg / s.minutes,
    0.06 * nox_g / s.minutes, 0.06 * co_g / s.minutes, 0.06 * hc_g / s.minutes, null, 0.06 * pm_g / s.minutes
from simple s
left anti join apus a on match_key(a.apu) = match_key(s.apu)
