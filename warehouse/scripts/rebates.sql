-- Run once per step, in order. Every rebate of a step takes its rate of what the earlier steps left,
-- so rates add within a step and steps compound. A rebate applies only to a positive net amount.
CREATE OR REPLACE TABLE rates AS
SELECT *, row_number() OVER () AS entry, dense_rank() OVER (ORDER BY farm_id, project_id, rebate, year) AS one_rebate
FROM rebate_rates
WHERE step = getvariable('step');

CREATE OR REPLACE TABLE covered AS
WITH cells AS MATERIALIZED (
    SELECT entry, one_rebate, rate, cell, tco2e, greatest(tco2e, 0) AS gain
    FROM rates
    JOIN remaining USING (project_id, farm_id)
    WHERE (rates.terms IS NULL OR list_contains(rates.terms, remaining.term))
        AND (rates.year IS NULL OR rates.year = remaining.year)
)
FROM cells
JOIN (SELECT one_rebate, sum(gain) AS gains, sum(tco2e) AS base_tco2e FROM cells GROUP BY ALL) USING (one_rebate);

INSERT INTO rebates BY NAME
SELECT DISTINCT
    project_id, farm_id, rebate, rate, step, terms, year, base_tco2e, rate * greatest(base_tco2e, 0) AS tco2e
FROM rates
JOIN (SELECT DISTINCT entry, base_tco2e FROM covered) USING (entry);

-- Each rebate comes off the gains that it covers, in proportion.
UPDATE remaining
SET tco2e = remaining.tco2e - taken.tco2e
FROM (
    SELECT cell, sum(rate * base_tco2e * gain / gains) AS tco2e FROM covered WHERE base_tco2e > 0 GROUP BY cell
) AS taken
WHERE taken.cell = remaining.cell;
