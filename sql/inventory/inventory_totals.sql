-- One row per species and group of movements: by year, and within it by day, by mode and by engine.
--
-- `amount` sums what is known, and `unknown_movements` counts the movements for which some of it is not.
-- Main engines and APUs are summed apart, as the two values of `source`.
-- scope: campaign
with labelled as (
    select
        * exclude (engine),
        coalesce(uid, engine) as label,
        case when mode = 'apu' then 'apu' else 'engines' end as source,
        cast(date_part('year', day) as bigint) as year
    from inventory
    where mode is not null
),

amounts as (
    select
        movement, year, day, mode, count, source, label,
        unnest([
            'fuel_kg', 'co2_kg', 'nox_kg', 'co_kg', 'hc_kg', 'sox_kg', 'nvpm_mass_kg', 'nvpm_number', 'volatile_pm_kg',
            'pm_kg', 'deposited_surface_m2'
        ]) as species,
        unnest([
            fuel_kg, co2_kg, nox_kg, co_kg, hc_kg, sox_kg, nvpm_mass_kg, nvpm_number, volatile_pm_kg,
            pm_kg, deposited_surface_m2
        ]) as amount
    from labelled
),

-- A movement has a row for each of its modes, and must count once in a group that spans them.
by_movement as (
    select source, species, year, day, label, count, sum(amount) as amount, count(amount) < count(*) as is_unknown
    from amounts
    group by movement, source, species, year, day, label, count
)

select
    source,
    species,
    case when grouping(day) = 0 then 'day' when grouping(label) = 0 then 'engine' else 'year' end as grouped_by,
    year,
    day,
    label as engine,
    cast(null as varchar) as mode,
    sum(amount) as amount,
    sum(count) as movements,
    sum(case when is_unknown then count else 0 end) as unknown_movements
from by_movement
group by grouping sets ((source, species, year), (source, species, year, day), (source, species, year, label))
union all
select
    source, species, 'mode' as grouped_by, year, null as day, null as engine, mode,
    sum(amount), sum(count), sum(case when amount is null then count else 0 end)
from amounts
group by source, species, year, mode
order by source, species, grouped_by, year, day, engine, mode
