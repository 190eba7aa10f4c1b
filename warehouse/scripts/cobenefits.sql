CREATE VIEW cobenefits AS FROM handed_cobenefits ANTI JOIN rejected_farms USING (project_id, farm_id);

CREATE TABLE collective_cobenefits AS
WITH means AS (
    SELECT
        project_id,
        indicator,
        unit,
        count(project) AS farms,
        weighted_avg(reference, weight) AS reference,
        weighted_avg(project, weight) AS project,
        weighted_avg(change, weight) AS change,
        avg(points) AS points
    FROM cobenefits
    GROUP BY project_id, indicator, unit
)
SELECT *, if(abs(reference) > 1e-9, 100 * change / abs(reference), NULL) AS change_pct FROM means;
