-- A gas or particle channel gave one and the same value for a whole block of time.
with blocks as (
    select channel, min(time) as first_time, max(time) as last_time, min(value) as value
    from readings
    group by channel, to_unixtime(time) / cast($stuck_s as bigint)
    having min(value) = max(value) and count(*) >= 10
)

select b.*
from blocks b
join channels c on c.channel = b.channel and c.kind in ('gas', 'number', 'mass')
where seconds_between(b.first_time, b.last_time) >= 0.8 * $stuck_s
order by b.first_time, b.channel
