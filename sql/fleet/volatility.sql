-- One row per particle channel and activity: the median index through the unheated and the heated inlet.
--
-- The two states never see the same plume, so their ratio is one of medians.
-- scope: campaign
with medians as (
    select
        e.channel,
        p.activity,
        e.ei_unit,
        count(*) filter (where e.inlet_state = 'unheated') as total_count,
        median(e.ei) filter (where e.inlet_state = 'unheated') as total_ei,
        count(*) filter (where e.inlet_state = 'heated') as nonvolatile_count,
        median(e.ei) filter (where e.inlet_state = 'heated') as nonvolatile_ei,
        count(*) filter (where e.flags like '%renucleation%') as renucleation_count
    from emission_indices e
    join plumes p on p.plume_id = e.plume_id
    where p.accepted and e.ei is not null and e.inlet_state is not null
    group by e.channel, p.activity, e.ei_unit
)

select *, total_ei / nullif(nonvolatile_ei, 0) as total_over_nonvolatile
from medians
order by channel, activity
