-- One row per movement and mode: fuel and emissions, and where each index came from. What is unknown is NULL.
--
-- `deposited_surface_m2` is SADI times fuel: what would deposit in the alveoli if all of the exhaust were inhaled.
-- scope: campaign
with engines as (
    select
        f.*,
        f.count * f.engine_count * f.time_s * e.fuel_kg_s as fuel_kg,
        f.count * f.engine_count * f.time_s * e.nvpm_fuel_kg_s as nvpm_fuel_kg,
        e.* exclude (uid, name, mode, fuel_kg_s, nvpm_fuel_kg_s),
        m.nox_g_per_kg as field_nox,
        m.co_g_per_kg as field_co,
        m.hc_g_per_kg as field_hc,
        m.nvpm_mg_per_kg as field_mass,
        m.nvpm_per_kg as field_number,
        m.sadi_nm2_per_kg as field_sadi
    from flight_modes f
    left join engine_indices e on e.uid = f.uid and e.mode = f.mode
    left join measured_indices m on $use_measured_indices and m.uid = f.uid and m.mode = f.mode
    where f.mode is distinct from 'apu'
),

amounts as (
    select
        movement, time, operation, tail, count, engine, uid, mode, engine_count, engine_count_assumed, time_s,
        case when mode is null then 'no_times_in_mode' when fuel_kg is null then 'unknown_engine' else 'counted' end as status,
        fuel_kg,
        fuel_kg * coalesce(field_nox, nox_g_per_kg) / 1e3 as nox_kg,
        fuel_kg * coalesce(field_co, co_g_per_kg) / 1e3 as co_kg,
        fuel_kg * coalesce(field_hc, hc_g_per_kg) / 1e3 as hc_kg,
        fuel_kg * sox_g_per_kg / 1e3 as sox_kg,
        coalesce(fuel_kg * field_mass, nvpm_fuel_kg * nvpm_mg_per_kg) / 1e6 as nvpm_mass_kg,
        coalesce(fuel_kg * field_number, nvpm_fuel_kg * nvpm_per_kg) as nvpm_number,
        fuel_kg * (sulfate_mg_per_kg + organic_pm_mg_per_kg(coalesce(field_hc, hc_g_per_kg), mode)) / 1e6 as volatile_pm_kg,
        cast(null as double) as undivided_pm_kg,
        coalesce(fuel_kg * field_sadi, nvpm_fuel_kg * sadi_nm2_per_kg) / 1e18 as deposited_surface_m2,
        case when field_nox is null then 'databank' else 'field' end as nox_source,
        case when field_co is null then 'databank' else 'field' end as co_source,
        case when field_hc is null then 'databank' else 'field' end as hc_source,
        $sox_method as sox_source,
        case when field_mass is null then nvpm_source else 'field' end as nvpm_mass_source,
        case when field_number is null then nvpm_source else 'field' end as nvpm_number_source,
        case when field_sadi is null then 'modelled' else 'field' end as sadi_source
    from engines
    union all
    select
        movement, time, operation, tail, count, engine, uid, mode, engine_count, engine_count_assumed, time_s,
        case when r.key is null then 'unknown_engine' else 'counted' end,
        hours * fuel_kg_h, hours * nox_kg_h, hours * co_kg_h, hours * hc_kg_h,
        hours * coalesce(sox_kg_h, fuel_kg_h / 1e3 * case $sox_method
            when 'flat' then 1.0 else so2_g_per_kg($fuel_sulfur_fraction, $sulfate_conversion_fraction)
        end),
        null, null, null, hours * pm_kg_h, null,
        origin as nox_source, origin as co_source, origin as hc_source,
        case when sox_kg_h is null then $sox_method else origin end,
        null, null, null
    from (select *, count * time_s / 3600 as hours from flight_modes where mode = 'apu') f
    left join apu_rates r on r.key = match_key(f.engine)
)

select
    movement, time, cast(time as date) as day, operation, tail, count, engine, uid, mode,
    engine_count, engine_count_assumed, time_s, status,
    fuel_kg,
    fuel_kg * $ei_co2_g_per_kg / 1e3 as co2_kg,
    nox_kg, co_kg, hc_kg, sox_kg, nvpm_mass_kg, nvpm_number, volatile_pm_kg,
    coalesce(nvpm_mass_kg + volatile_pm_kg, undivided_pm_kg) as pm_kg,
    deposited_surface_m2,
    case when nox_kg is null then 'unknown' else nox_source end as nox_source,
    case when co_kg is null then 'unknown' else co_source end as co_source,
    case when hc_kg is null then 'unknown' else hc_source end as hc_source,
    case when sox_kg is null then 'unknown' else sox_source end as sox_source,
    case when nvpm_mass_kg is null then 'unknown' else nvpm_mass_source end as nvpm_mass_source,
    case when nvpm_number is null then 'unknown' else nvpm_number_source end as nvpm_number_source,
    case when deposited_surface_m2 is null then 'unknown' else sadi_source end as sadi_source
from amounts
order by movement, mode
