-- One row per movement and mode: its engine, and for how long it runs. The mode `apu` is the auxiliary power unit.
--
-- A departure and an arrival make one standard cycle. An operation without times, such as a taxi pass, which those two
-- already include, gets one row without a mode.
-- scope: campaign
-- stored: false
with operations (operation, leg, share_of_cycle) as (
    values
        ('takeoff', 'out', 0.5), ('departure', 'out', 0.5), ('landing', 'in', 0.5), ('arrival', 'in', 0.5),
        ('approach', 'in', 0.5), ('lto', 'out', 1.0), ('lto', 'in', 1.0)
),

-- Of the 26 minutes at idle, 19 are on the way out.
legs (leg, mode, share_of_mode) as (
    values ('out', 'idle', 19 / 26.0), ('out', 'takeoff', 1), ('out', 'climb', 1), ('in', 'approach', 1), ('in', 'idle', 7 / 26.0)
),

standard as (
    select o.operation, l.mode, round(sum(l.share_of_mode * lto_mode(l.mode)['time_s'])) as time_s
    from operations o
    join legs l on l.leg = o.leg
    group by o.operation, l.mode
),

times as (
    select coalesce(u.operation, s.operation) as operation, coalesce(u.mode, s.mode) as mode, coalesce(u.time_s, s.time_s) as time_s
    from standard s
    full join times_in_mode u on u.operation = s.operation and u.mode = s.mode
),

aircraft as (
    select
        f.movement, f.time, f.operation, f.tail, f.count, f.taxi_s, f.apu_minutes,
        coalesce(f.engine, t.engine) as engine,
        coalesce(logged.uid, listed.uid) as uid,
        coalesce(f.engine_count, t.engine_count) as engine_count,
        coalesce(f.apu, t.apu, nullif($apu, '')) as apu
    from flights f
    left join tails t on match_key(t.tail) = match_key(f.tail)
    left join engine_matches logged on logged.engine = f.engine
    left join engine_matches listed on listed.engine = t.engine
)

select
    a.movement, a.time, a.operation, a.tail, a.count, a.engine, a.uid, t.mode,
    coalesce(a.engine_count, $engine_count) as engine_count,
    a.engine_count is null as engine_count_assumed,
    coalesce(case when t.mode = 'idle' then a.taxi_s end, t.time_s) as time_s
from aircraft a
left join times t on t.operation = a.operation
union all
select
    a.movement, a.time, a.operation, a.tail, a.count, a.apu, null, 'apu', 1, false,
    60 * coalesce(a.apu_minutes, o.share_of_cycle * coalesce(r.minutes, $apu_minutes))
from aircraft a
left join (select distinct operation, share_of_cycle from operations) o on o.operation = a.operation
left join apu_rates r on r.key = match_key(a.apu)
where coalesce(a.apu_minutes, o.share_of_cycle) is not null and (a.apu is not null or a.apu_minutes > 0)
