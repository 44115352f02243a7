-- One row per engine that a movement, tail or plume names: its UID in the databank, or the candidates for it.
--
-- A UID goes before an exact name, and that before one that differs in punctuation. Among namesakes, current entries
-- go before superseded ones. Where several remain, or none does, nothing is guessed.
-- scope: campaign
with labels as (
    select engine from flights
    union
    select engine from tails
    union
    select engine from plumes
),

engines as (
    select uid, name, combustor, match_key(name) as key, coalesce(lower(superseded) in ('yes', 'true', '1', 'y'), false) as is_old
    from databank
    where mode = 'takeoff'
),

candidates as (
    select
        l.engine,
        e.uid,
        concat_ws(' ', e.uid, e.name, '(' || e.combustor || ')') as description,
        case
            when e.uid = upper(l.engine) then 1
            when lower(e.name) = lower(l.engine) then 2
            when e.key = match_key(l.engine) then 3
            else 4
        end as likeness,
        e.is_old
    from labels l
    join engines e on e.uid = upper(l.engine) or contains(e.key, match_key(l.engine))
),

best as (
    select
        engine,
        case when max(likeness) = 4 then 'unknown' when count(*) > 1 then 'ambiguous' else 'matched' end as status,
        min(uid) as uid,
        string_agg(description, '; ' order by uid) as candidates
    from (select *, rank() over (partition by engine order by likeness, is_old) as place from candidates)
    where place = 1
    group by engine
)

select
    l.engine,
    coalesce(b.status, 'unknown') as status,
    case when b.status = 'matched' then b.uid end as uid,
    b.candidates
from labels l
left join best b on b.engine = l.engine
where l.engine is not null
order by l.engine
