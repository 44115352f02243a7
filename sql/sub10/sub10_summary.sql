-- One row per activity and inlet state: the quartiles of the sub-10 nm fraction.
-- scope: campaign
select
    p.activity,
    s.inlet_state,
    count(s.sub10_fraction) as count,
    percentile_cont(s.sub10_fraction, 0.25) as q1,
    median(s.sub10_fraction) as median,
    percentile_cont(s.sub10_fraction, 0.75) as q3,
    median(s.gmd_at_gsd_1_4_nm) as median_gmd_at_gsd_1_4_nm
from sub10 s
join plumes p on p.plume_id = s.plume_id
group by p.activity, s.inlet_state
order by p.activity, s.inlet_state
