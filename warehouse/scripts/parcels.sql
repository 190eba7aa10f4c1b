-- Two exports of one outline differ in their rounding and first point, so outlines are matched on centre and area.
CREATE TABLE placed AS
SELECT project_id, farm_id, pacage, year, block, parcel, area_ha, centre_x, centre_y, floor(centre_x)::BIGINT AS metre
FROM listed_parcels
SEMI JOIN claims USING (project_id, farm_id);

CREATE TABLE twin_parcels AS
SELECT DISTINCT
    a.project_id, a.farm_id, a.year, a.block, a.parcel, a.area_ha,
    b.project_id AS other_project_id, b.farm_id AS other_farm_id
FROM (SELECT *, metre + unnest([-1, 0, 1]) AS near FROM placed) AS a
JOIN placed AS b ON (a.year, a.near) = (b.year, b.metre)
WHERE a.pacage <> b.pacage
    AND (a.project_id, a.farm_id) <> (b.project_id, b.farm_id)
    AND abs(a.centre_x - b.centre_x) <= 1
    AND abs(a.centre_y - b.centre_y) <= 1
    AND abs(a.area_ha - b.area_ha) <= 0.005 * a.area_ha;

-- Nothing tells which farm has the land, so where both earn tonnes from it, both lose its share of their area.
INSERT INTO double_counting BY NAME
WITH declared AS (
    SELECT project_id, farm_id, sum(area_ha) AS area_ha
    FROM placed
    JOIN claims USING (project_id, farm_id)
    WHERE year BETWEEN year(first_day) AND year(counted_to)
    GROUP BY ALL
)
SELECT
    a.project_id,
    a.farm_id,
    'parcel' AS kind,
    other_project_id,
    other_farm_id,
    b.method AS other_method,
    coalesce(
        sum(twin.area_ha / declared.area_ha) FILTER (
            a.credits_land AND b.credits_land AND b.live
            AND year BETWEEN year(greatest(a.first_day, b.first_day)) AND year(least(a.counted_to, b.last_day))
        ),
        0
    ) AS share,
    format(
        'Another farm declares the same outline: parcel {}, and {} more.',
        min(format('{}-{} in {}', block, parcel, year)), count(*) - 1
    ) AS detail,
    format(
        'Une autre exploitation déclare le même contour : parcelle {}{}.',
        min(format('{}-{} en {}', block, parcel, year)),
        CASE count(*) WHEN 1 THEN '' WHEN 2 THEN ', et une autre' ELSE format(', et {} autres', count(*) - 1) END
    ) AS detail_fr
FROM twin_parcels AS twin
JOIN claims AS a USING (project_id, farm_id)
JOIN claims AS b ON (b.project_id, b.farm_id) = (other_project_id, other_farm_id)
LEFT JOIN declared ON (declared.project_id, declared.farm_id) = (a.project_id, a.farm_id)
GROUP BY ALL;
