-- Some movements are not in the inventory's totals: their engine or APU is unknown, or their operation has no times.
--
-- Taxi passes are expected to have none, since departures and arrivals include the taxiing.
select status, operation, count(distinct movement) as movements
from inventory
where status <> 'counted' and operation is distinct from 'taxi'
group by status, operation
order by status, operation
