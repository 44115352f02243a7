-- One row per hour with logged wind: its mean speed, and the direction of its mean unit vector.
-- scope: day
with paired as (
    select
        r.time,
        max(r.value) filter (where c.kind = 'wind_speed' and r.value between 0 and 120) as speed,
        max(radians(r.value)) filter (where c.kind = 'wind_direction' and r.value between -180 and 540) as angle
    from channels c
    join readings r on r.channel = c.channel
    where c.kind in ('wind_speed', 'wind_direction')
    group by r.time
),

-- A calm has no direction, though weather reports write 0.
means as (
    select
        date_trunc('hour', time) as hour,
        avg(speed) as wind_speed_m_s,
        avg(sin(angle)) filter (where coalesce(speed > 0, true)) as east,
        avg(cos(angle)) filter (where coalesce(speed > 0, true)) as north
    from paired
    group by date_trunc('hour', time)
)

select hour as time, wind_speed_m_s, (degrees(atan2(east, north)) + 360) % 360 as wind_from_deg
from means
order by time
