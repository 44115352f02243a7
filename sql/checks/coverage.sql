-- A channel has valid data for too little of the time during which anything was logged that day.
with logged as (
    select seconds_between(min(v.first_time), max(v.last_time)) as span_s
    from coverage v
    join channels c on c.channel = v.channel and c.kind in ('gas', 'number', 'mass')
)

select v.channel, v.valid_s, l.span_s
from coverage v
cross join logged l
-- A lag can push a few seconds of one instrument into a day that has nothing else.
where v.valid_s < $min_coverage * l.span_s and l.span_s > 2 * $max_lag_s
order by v.channel
