-- Tonnes are shown, and so typed by an auditor, to two decimals. Rounding moves them by up to half of the last.
SET VARIABLE rounding_tco2e = 0.005 + 1e-9;

-- A verified amount that is the printed form of another confirms it.
CREATE TEMPORARY MACRO unrounded(verified, exact) AS
    if(verified > 0 AND abs(verified - exact) <= getvariable('rounding_tco2e'), exact, verified);

CREATE TABLE open_points AS
SELECT
    project_id,
    farm_id,
    bool_or(coalesce(blocking, false) OR list_contains(blocking_points, point)) AS failed,
    string_agg(point, ', ' ORDER BY length(point), point) AS points
FROM non_conformities
JOIN projects USING (project_id)
WHERE NOT coalesce(lifted, false)
GROUP BY project_id, farm_id;

-- The claim stays what was put to the auditor, so that correcting the audited farms does not hide the sample's gap.
CREATE TABLE audit_effects AS
SELECT
    project_id,
    farm_id,
    audited.farm_id IS NOT NULL AS audited,
    CASE WHEN audited.farm_id IS NOT NULL THEN coalesce(claimed, submitted.tco2e, certifiable_so_far.tco2e) END AS claimed_tco2e,
    if(open_points.failed, 0, verified) AS verified_tco2e,
    coalesce(certifiable_so_far.tco2e, 0) AS before_tco2e,
    0::DOUBLE AS after_tco2e
FROM listed_farms
LEFT JOIN (
    SELECT project_id, farm_id, max(claimed_tco2e) AS claimed, coalesce(min(verified_tco2e), 0) AS verified
    FROM audit_results
    GROUP BY ALL
) AS audited USING (project_id, farm_id)
LEFT JOIN (FROM frozen_farms WHERE frozen_as = 'submitted') AS submitted USING (project_id, farm_id)
LEFT JOIN certifiable_so_far USING (project_id, farm_id)
LEFT JOIN open_points USING (project_id, farm_id)
WHERE project_id IN (SELECT project_id FROM audit_results);

-- An audit never raises an amount, so what a farm is verified above its claim offsets no other's loss.
INSERT INTO rebate_rates BY NAME
SELECT
    project_id,
    farm_id,
    if(audited, 'audit_correction', 'audit_gap') AS rebate,
    CASE WHEN audited THEN 1 - unrounded(verified_tco2e, before_tco2e) / before_tco2e WHEN prorated THEN gap END AS rate,
    getvariable('step') AS step
FROM audit_effects
JOIN projects USING (project_id)
JOIN (
    SELECT
        project_id,
        1 - sum(least(unrounded(verified_tco2e, claimed_tco2e), claimed_tco2e)) / nullif(sum(claimed_tco2e), 0) AS gap
    FROM audit_effects
    WHERE claimed_tco2e IS NOT NULL
    GROUP BY ALL
) USING (project_id)
WHERE before_tco2e > 0 AND rate > 1e-12;

INSERT INTO eligibility BY NAME
WITH voided AS (
    SELECT project_id, farm_id, true AS voided
    FROM rebate_rates
    JOIN audit_effects USING (project_id, farm_id)
    WHERE step = getvariable('step') AND before_tco2e * (1 - rate) <= 1e-9
)
SELECT
    project_id,
    farm_id,
    'audit' AS criterion,
    CASE WHEN failed OR voided THEN 'failed' WHEN NOT failed THEN 'unverified' ELSE 'met' END AS outcome,
    CASE
        WHEN NOT audited THEN 'The audited farms lost their whole claim, and that share is taken from the others.'
        WHEN voided AND failed IS NOT true THEN 'The auditor verified no tonnes.'
        ELSE coalesce('Non-conformities still open, on points: ' || points || '.', 'No non-conformity is open.')
    END AS evidence,
    CASE
        WHEN NOT audited THEN 'Les exploitations auditées ont perdu toute leur demande, et cet écart s’applique aux autres.'
        WHEN voided AND failed IS NOT true THEN 'L’auditeur n’a retenu aucune tonne.'
        ELSE coalesce('Non-conformités non levées, aux points : ' || points || '.', 'Aucune non-conformité en cours.')
    END AS evidence_fr
FROM audit_effects
SEMI JOIN computed_farms USING (project_id, farm_id)
LEFT JOIN open_points USING (project_id, farm_id)
LEFT JOIN voided USING (project_id, farm_id)
WHERE audited OR voided;
