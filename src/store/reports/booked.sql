-- The money of the days from ?1 to ?2 as the report counts it: a closed month as it stood, and an open one as
-- it is, with the adjustments that are dated in it. `live` has the rows of `movements.sql`.
SELECT day, kind, gross, fee, late_fees, is_in_statement, sale_token, remark, charge_id,
    NULL AS closed_plan_id, NULL AS particulars, NULL AS adjusts
FROM live WHERE substr(day, 1, 8) || '01' NOT IN (SELECT month FROM closed_months)
UNION ALL
SELECT day, kind, gross, fee, late_fees, is_in_statement, sale_token, remark, charge_id, plan_id, particulars, nullif(month, substr(day, 1, 8) || '01')
FROM closed_movements WHERE day BETWEEN ?1 AND ?2
