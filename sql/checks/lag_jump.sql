-- An automatic lag changed sharply from one day to the next: a clock was set, or a line was changed.
-- scope: campaign
with steps as (
    select day, source, lag_s, lag(lag_s) over (partition by source order by day) as lag_before_s
    from lags
    where lag_s is not null
)

select *
from steps
where abs(lag_s - lag_before_s) > $max_lag_jump_s
order by day, source
