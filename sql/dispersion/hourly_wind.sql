-- One row per hour with logged wind: its mean speed, and the direction of its mean unit vector.
-- scope: day
with means as (
    select
        date_trunc('hour', r.time) as hour,
        avg(r.value) filter (where c.kind = 'wind_speed' and r.value between 0 and 120) as wind_speed_m_s,
        avg(sin(radians(r.value))) filter (where c.kind = 'wind_direction') as east,
        avg(cos(radians(r.value))) filter (where c.kind = 'wind_direction') as north
    from channels c
    join readings r on r.channel = c.channel
    where c.kind in ('wind_speed', 'wind_direction')
    group by date_trunc('hour', r.time)
)

select hour as time, wind_speed_m_s, (degrees(atan2(east, north)) + 360) % 360 as wind_from_deg
from means
order by time
