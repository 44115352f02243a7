-- One row per plume and gas or particle channel: its ratio to CO2 above the plume's own background.
--
-- Where plumes overlap, the share of each window that belongs to its neighbours is taken out.
-- scope: series
-- stored: false
with usable as (
    -- A slow scanner's total is no time series; its scans count through `size_distributions`.
    select c.channel
    from channels c
    left anti join size_bins b on b.source = c.source and b.scan_s is not null and c.origin = 'spectrum'
    where c.kind in ('gas', 'number', 'mass')
),

measured as (
    select
        plume_id,
        channel,
        plume_ratio(time, value, co2_ppm, in_plume) as fit,
        plume_ratio(time, coalesce(uncorrected, value), coalesce(uncorrected_co2_ppm, co2_ppm), in_plume)
            filter (where coalesce(uncorrected, uncorrected_co2_ppm) is not null) as raw
    from plume_samples
    where channel in (select channel from usable)
    group by plume_id, channel
),

unmixed as (
    select
        m.*,
        unmixed_ratio(
            m.fit['ratio'], before.fit['ratio'], after.fit['ratio'],
            o.before_share_of_own, o.before_share_of_theirs, o.after_share_of_own, o.after_share_of_theirs
        ) as own
    from measured m
    left join plume_overlaps o on o.plume_id = m.plume_id
    left join measured before on before.plume_id = o.before_id and before.channel = m.channel
    left join measured after on after.plume_id = o.after_id and after.channel = m.channel
)

select
    plume_id,
    channel,
    own['ratio'] as ratio,
    sqrt(pow(fit['ratio_sd'], 2) + pow(own['sd'], 2)) as ratio_sd,
    coalesce(raw['ratio'], fit['ratio']) as uncorrected_ratio,
    fit['slope'] as slope,
    fit['slope_sd'] as slope_sd,
    fit['r2'] as r2,
    fit['area'] * $grid_step_s as area,
    fit['blank_area_sd'] * $grid_step_s as blank_area_sd,
    fit['co2_area'] * $grid_step_s as co2_area_ppm_s,
    fit['co2_blank_area_sd'] * $grid_step_s as co2_blank_area_sd,
    fit['peak'] as peak,
    fit['background'] as background,
    fit['rows'] as cells,
    fit['sides'] as sides
from unmixed
