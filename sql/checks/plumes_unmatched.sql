-- Most plumes fit no movement, so the rest may fit by chance. Check the time zone and the delays under [movements].
select count(*) as plumes, count(*) filter (where flags like '%no_movement%') as unmatched
from plumes
where accepted
having count(*) >= 10 and 2 * count(*) filter (where flags like '%no_movement%') > count(*)
