-- One row per spectrometer, activity, inlet state and size: the quartiles of dEI/dlog10 d.
-- scope: campaign
with bins as (
    select
        d.source,
        p.activity,
        d.inlet_state,
        unnest(d.diameter_nm) as diameter_nm,
        unnest(cast(d.dei_dlogdp_per_kg as double[])) as value
    from size_distributions d
    join plumes p on p.plume_id = d.plume_id
)

select
    source,
    activity,
    inlet_state,
    diameter_nm,
    count(*) as count,
    percentile_cont(value, 0.25) as q1_per_kg,
    median(value) as median_per_kg,
    percentile_cont(value, 0.75) as q3_per_kg
from bins
where value is not null
group by source, activity, inlet_state, diameter_nm
order by source, activity, inlet_state, diameter_nm
