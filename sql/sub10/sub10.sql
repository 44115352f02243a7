-- One row per accepted plume: the share of its particles that only the fine counter sees (Takegawa et al. 2021).
--
-- The fraction is as counted, without loss correction. Beside it stand the GMDs at which modes of three widths
-- would give that fraction through each counter's detection curve and tube.
-- scope: day
with curves as (
    select
        channel,
        start_time,
        end_time,
        coalesce(
            counter_curve(d50_nm, d0_nm, tube_length_m, tube_flow_l_min),
            tabulated_curve(detection_nm, detection_efficiency, tube_length_m, tube_flow_l_min)
        ) as curve
    from corrections
    where channel in ($fine_counter, $coarse_counter)
),

counted as (
    select
        e.plume_id, e.channel, e.inlet_state, e.flags, c.curve,
        -- The two counters may refer to different conditions, which their indices allow for.
        e.ei * coalesce(h.penetration, 1) as ei,
        e.ei_sd / nullif(e.ei, 0) as relative_sd
    from emission_indices e
    join plumes p on p.plume_id = e.plume_id and p.accepted
    join plume_channels h on h.plume_id = e.plume_id and h.channel = e.channel
    left join curves c on c.channel = e.channel and p.peak_time >= c.start_time and p.peak_time < c.end_time
),

paired as (
    select
        fine.plume_id,
        fine.inlet_state,
        case when fine.ei > 0 then 1 - coarse.ei / fine.ei end as fraction,
        sqrt(pow(fine.relative_sd, 2) + pow(coarse.relative_sd, 2)) as relative_sd,
        fine.curve as fine_curve,
        coarse.curve as coarse_curve,
        fine.flags like '%below_detection_limit%' as is_weak,
        fine.flags like '%renucleation%' as may_have_renucleated
    from counted fine
    join counted coarse on coarse.plume_id = fine.plume_id and coarse.channel = $coarse_counter
    where fine.channel = $fine_counter
)

select
    plume_id,
    inlet_state,
    fraction as sub10_fraction,
    abs(1 - fraction) * relative_sd as sub10_fraction_sd,
    sub10_gmd_nm(fraction, 1.2, fine_curve, coarse_curve) as gmd_at_gsd_1_2_nm,
    sub10_gmd_nm(fraction, 1.4, fine_curve, coarse_curve) as gmd_at_gsd_1_4_nm,
    sub10_gmd_nm(fraction, 1.6, fine_curve, coarse_curve) as gmd_at_gsd_1_6_nm,
    concat_ws(
        ',',
        case when fraction is null then 'no_index' end,
        case when is_weak then 'below_detection_limit' end,
        case when may_have_renucleated then 'renucleation' end,
        case when fine_curve is null or coarse_curve is null then 'no_detection_curve' end
    ) as flags
from paired
order by plume_id
