-- One row per plume: the neighbours that it was split from, and the CO2 that spills across each cut.
-- scope: series
-- stored: false
with pairs as (
    select
        plume_id as first_id,
        lead(plume_id) over (order by start_time) as second_id,
        end_time,
        seconds_between(end_time, lead(start_time) over (order by start_time)) as gap_s
    from plume_windows
),

around_cuts as (
    select
        first_id,
        second_id,
        gap_s,
        unnest(grid_times(
            add_seconds(end_time, $grid_step_s - greatest($smooth_s, 3 * $grid_step_s)),
            add_seconds(end_time, $grid_step_s + greatest($smooth_s, 3 * $grid_step_s)),
            $grid_step_s
        )) as time
    from pairs
    where gap_s < 1.5 * $grid_step_s
),

areas as (
    select plume_id, plume_ratio(time, co2_ppm, co2_ppm, in_plume) as co2
    from plume_cells
    where plume_id in (select first_id from around_cuts union select second_id from around_cuts)
    group by plume_id
),

cuts as (
    select
        c.first_id,
        c.second_id,
        -- Windows that a person has made to overlap are flagged, and left as they are.
        case when c.gap_s >= 0 then valley_spill_ppm_s(b.time, b.co2_ppm - own.co2['background']) end
            / $grid_step_s as spill,
        nullif(max(own.co2['area']), 0) as first_area,
        nullif(max(other.co2['area']), 0) as second_area
    from around_cuts c
    join background b on b.time = c.time
    join areas own on own.plume_id = c.first_id
    join areas other on other.plume_id = c.second_id
    group by c.first_id, c.second_id, c.gap_s
)

select
    coalesce(before.second_id, after.first_id) as plume_id,
    before.first_id as before_id,
    before.spill / before.second_area as before_share_of_own,
    before.spill / before.first_area as before_share_of_theirs,
    after.second_id as after_id,
    after.spill / after.first_area as after_share_of_own,
    after.spill / after.second_area as after_share_of_theirs
from cuts before
full join cuts after on after.first_id = before.second_id
