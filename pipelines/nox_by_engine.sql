-- One row per engine: NOx in g/kg, measured while taxiing and taking off, beside the certified values.
select
    name as engine,
    max(measured) filter (where mode = 'idle') as taxi,
    max((measured_high - measured_low) / 2) filter (where mode = 'idle') as taxi_plus_minus,
    max(certified) filter (where mode = 'idle') as certified_idle,
    max(measured) filter (where mode = 'takeoff') as takeoff,
    max((measured_high - measured_low) / 2) filter (where mode = 'takeoff') as takeoff_plus_minus,
    max(certified) filter (where mode = 'takeoff') as certified_takeoff
from measured_vs_certified
where species = 'nox'
group by name
order by name
