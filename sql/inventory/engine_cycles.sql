-- One row per engine of the databank: what one engine burns and emits in the standard landing and take-off cycle.
--
-- A total is NULL unless all four modes have their index.
-- scope: campaign
with modes as (
    select *, lto_mode(mode)['time_s'] as time_s from engine_indices
)

select
    uid,
    name,
    case when count(fuel_kg_s) = 4 then sum(time_s * fuel_kg_s) end as fuel_kg,
    case when count(fuel_kg_s * nox_g_per_kg) = 4 then sum(time_s * fuel_kg_s * nox_g_per_kg) end as nox_g,
    case when count(fuel_kg_s * co_g_per_kg) = 4 then sum(time_s * fuel_kg_s * co_g_per_kg) end as co_g,
    case when count(fuel_kg_s * hc_g_per_kg) = 4 then sum(time_s * fuel_kg_s * hc_g_per_kg) end as hc_g,
    case when count(nvpm_fuel_kg_s * nvpm_mg_per_kg) = 4 then sum(time_s * nvpm_fuel_kg_s * nvpm_mg_per_kg) / 1000 end as nvpm_mass_g,
    case when count(nvpm_fuel_kg_s * nvpm_per_kg) = 4 then sum(time_s * nvpm_fuel_kg_s * nvpm_per_kg) end as nvpm_number,
    array_to_string(array_sort(array_agg(distinct nvpm_source)), ',') as nvpm_source
from modes
group by uid, name
order by uid
