-- One row per quantity, activity and inlet state: whether engine types differ (Kruskal-Wallis).
-- scope: campaign
with counted as (
    select *, count(*) over (partition by quantity, name, activity, inlet_state, engine) as of_engine
    from fleet_values
    where engine is not null
),

tested as (
    select quantity, name, activity, inlet_state, kruskal_wallis(value, engine) as test
    from counted
    where of_engine >= $min_group_count
    group by quantity, name, activity, inlet_state
)

select
    quantity, name, activity, inlet_state,
    test['groups'] as engines, test['count'] as count, test['h'] as h, test['p_value'] as p_value
from tested
order by quantity, name, activity, inlet_state
