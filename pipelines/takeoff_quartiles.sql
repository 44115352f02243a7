-- One row per inlet state and quantity: quartiles over take-offs of both number indices and of the sub-10 nm fraction.
select inlet_state, name as quantity, count, q1, median, q3
from fleet
where quantity = 'ei' and grouped_by = 'activity' and activity = 'takeoff'
union all
select inlet_state, 'sub10_fraction', count, q1, median, q3
from sub10_summary
where activity = 'takeoff' and count > 0
order by inlet_state desc, quantity
