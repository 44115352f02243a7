-- One row per plume and spectrometer: the excess dN/dlog10 d for each ppm of CO2.
--
-- A slow scan counts only if it lies wholly inside the plume or wholly outside, and the concentration was steady.
-- scope: series
-- stored: false
with spectrometers as (
    select c.source, c.channel, c.scale, c.behind_inlet, l.lag_s
    from channels c
    join lags l on l.source = c.source
    where c.origin = 'spectrum' and l.lag_s is not null
),

spans as (
    select
        p.plume_id,
        s.*,
        case when s.behind_inlet then greatest(p.first_time, i.settled_time) else p.first_time end as first_time,
        case when s.behind_inlet then least(p.last_time, i.end_time) else p.last_time end as last_time
    from (select plume_id, min(time) as first_time, max(time) as last_time from plume_cells group by plume_id) p
    cross join spectrometers s
    left join plume_inlets i on i.plume_id = p.plume_id
),

-- The totals in `readings` have passed the masks, and show the dilution. Minutes make the range join an equality.
stamps as (
    select
        p.plume_id, p.source, r.time as stamp, add_seconds(r.time, -p.lag_s) as time,
        p.scale * coalesce(r.value / nullif(r.uncorrected, 0), case when r.uncorrected is null then 1 end) as factor
    from (
        select *, unnest(grid_times(add_seconds(first_time, lag_s - 60), add_seconds(last_time, lag_s), 60)) as minute
        from spans
    ) p
    join readings r on r.channel = p.channel and date_trunc('minute', r.time) = p.minute
    where add_seconds(r.time, -p.lag_s) between p.first_time and p.last_time
),

slow_scans as (
    select t.plume_id, t.source, t.stamp, b.scan_s,
        unnest(grid_times(t.time, add_seconds(t.time, b.scan_s), $grid_step_s)) as time
    from (select source, max(scan_s) as scan_s from size_bins where scan_s is not null group by source) b
    join stamps t on t.source = b.source
),

steady_scans as (
    select t.plume_id, t.source, t.stamp
    from slow_scans t
    join plume_samples s
        on s.plume_id = t.plume_id and s.time = t.time and s.channel = coalesce(nullif($steady_channel, ''), 'co2')
    join plume_ratios co2 on co2.plume_id = t.plume_id and co2.channel = 'co2'
    group by t.plume_id, t.source, t.stamp, t.scan_s
    having count(*) * $grid_step_s >= 0.9 * t.scan_s and (
        not bool_or(s.in_plume)
        or bool_and(s.in_plume) and stddev(s.value)
            <= $max_scan_variation * avg(s.value - case when s.channel = 'co2' then co2.background else 0 end)
    )
),

scans as (
    select
        t.plume_id, t.source, s.bins_id, t.factor, b.scan_s,
        add_seconds(t.time, coalesce(b.scan_s, 0) / 2) as time,
        s.dndlogdp
    from stamps t
    left join steady_scans k on k.plume_id = t.plume_id and k.source = t.source and k.stamp = t.stamp
    join spectra s on s.source = t.source and s.time = t.stamp
    join size_bins b on b.source = s.source and b.bins_id = s.bins_id
    where b.scan_s is null or k.plume_id is not null
),

scans_and_co2 as (
    select plume_id, source, bins_id, time, dndlogdp, factor, scan_s, null as co2_ppm, null as in_plume
    from scans
    union all
    select p.plume_id, b.source, b.bins_id, p.time, null, null, null, p.co2_ppm, p.in_plume
    from size_bins b
    cross join plume_cells p
),

measured as (
    select
        plume_id, source, bins_id,
        coalesce(avg(factor), 1) as factor,
        spectrum_ratio(time, dndlogdp, co2_ppm, in_plume, $grid_step_s, scan_s) as found
    from scans_and_co2
    group by plume_id, source, bins_id
)

select
    plume_id,
    source,
    bins_id,
    spectrum_scaled(found['ratio'], factor) as ratio,
    spectrum_scaled(found['sd'], factor) as ratio_sd,
    found['common_relative_sd'] as common_relative_sd,
    found['scans'] as scans,
    found['co2_share'] as co2_share,
    row_number() over (partition by plume_id, source order by found['scans'] desc, bins_id) as place
from measured
where found is not null
