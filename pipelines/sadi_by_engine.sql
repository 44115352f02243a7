-- One row per engine: the soot mode of its take-offs, and the surface that it leaves in the alveoli.
select
    p.engine,
    count(*) as takeoffs,
    avg(m.gmd_nm) as gmd_nm,
    avg(m.gsd) as gsd,
    avg(m.ei_number_per_kg) as ei_number_per_kg,
    avg(d.fraction) as alveolar_fraction,
    avg(d.sadi_nm2_per_kg) as sadi_nm2_per_kg,
    stddev(d.sadi_nm2_per_kg) as sadi_spread_nm2_per_kg
from plumes p
join modes m on m.plume_id = p.plume_id and m.mode = 'accumulation'
join deposition d on d.plume_id = m.plume_id and d.source = m.source and d.region = 'alveolar'
where p.operation = 'takeoff' and p.engine is not null
group by p.engine
order by p.engine
