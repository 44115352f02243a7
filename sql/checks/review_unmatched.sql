-- A reviewer's decision falls in no plume's window, so it has no effect.
-- margins: true
select r.line, r.time, r.action
from review r
left anti join plume_windows w on r.time between w.start_time and w.end_time or w.plume_id = to_char(r.time, '%Y%m%dT%H%M%S%.fZ')
where r.time >= $day_start and r.time < $day_end and r.action <> 'window'
order by r.line
