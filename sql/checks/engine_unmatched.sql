-- An engine's name is ambiguous or not in the databank, so its emissions are unknown. Give its UID instead.
select engine, status, candidates
from engine_matches
where status <> 'matched'
order by status, engine
