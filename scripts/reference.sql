-- Prints docs/reference.md from the catalog, in a database that has both extensions. A function without a link
-- below gets none, which the test of the manual refuses.
WITH links (section, link, names) AS (VALUES
    ('1 Building', 'input.md', 'build'),
    ('1 Building', 'routine.md#building-again', 'rebuild'),
    ('1 Building', 'recipes.md#mapbox-style', 'mean_speeds'),
    ('2 Between vertices', 'queries.md#one-trip', 'earliest_arrival travel_time latest_departure'),
    ('2 Between vertices', 'queries.md#%', 'route profile best_departure route_changes edge_profile matrix reach via explain'),
    ('2 Between vertices', 'choices.md#how-far-and-for-how-much', 'cost_matrix'),
    ('2 Between vertices', 'choices.md#who-is-nearest', 'nearest'),
    ('2 Between vertices', 'choices.md#whether-a-toll-is-worth-it', 'cheapest'),
    ('2 Between vertices', 'choices.md#which-other-ways-there-are', 'alternatives'),
    ('2 Between vertices', 'tours.md', 'tour'),
    ('3 Between points', 'postgis.md#edge-by-edge', 'geo_steps'),
    ('3 Between points', 'directions.md', 'geo_directions osrm_route'),
    ('3 Between points', 'postgis.md#functions', 'snap srid isochrone geo_travel_time geo_route geo_profile geo_best_departure '
        'geo_route_changes geo_matrix geo_cost_matrix geo_nearest geo_cheapest geo_alternatives geo_tour'),
    ('2 Between vertices', 'fleets.md', 'plan slots'),
    ('3 Between points', 'fleets.md', 'geo_plan geo_slots'),
    ('2 Between vertices', 'analysis.md', 'matrices accessibility catchments flows'),
    ('3 Between points', 'analysis.md', 'geo_matrices geo_accessibility geo_catchments geo_flows'),
    ('4 Live traffic and holidays', 'live.md#live-speeds', 'set_live live'),
    ('4 Live traffic and holidays', 'live.md#incidents', 'set_incidents incidents'),
    ('4 Live traffic and holidays', 'live.md#what-if', 'suppose'),
    ('4 Live traffic and holidays', 'calendars.md#holidays', 'set_holidays holidays'),
    ('5 Learning from your fleet', 'gps.md#%', 'learn match'),
    ('5 Learning from your fleet', 'trips.md#%', 'learn_trips calibrate eta'),
    ('6 Operating', 'operating.md#shared-memory', 'load unload verify hierarchies'),
    ('6 Operating', 'routine.md#what-to-monitor', 'status budgets'),
    ('6 Operating', 'operating.md#watching-and-stopping', 'progress')
), columns AS (
    SELECT reltype, string_agg(attname || ' ' || format_type(atttypid, NULL), ', ' ORDER BY attnum) AS list
    FROM pg_class JOIN pg_attribute ON attrelid = oid WHERE attnum > 0 GROUP BY reltype
), objects AS (
    SELECT extname, coalesce(proname, relname) AS name, description,
           CASE WHEN p.oid IS NULL THEN format('VIEW %s (%s)', relname, c.list)
                ELSE format(E'%s%s(%s)\nRETURNS %s', CASE prokind WHEN 'a' THEN 'AGGREGATE ' END, proname,
                            pg_get_function_arguments(p.oid), coalesce('TABLE (' || c.list || ')', pg_get_function_result(p.oid)))
           END AS declaration
    FROM pg_depend AS d
    JOIN pg_extension AS e ON e.oid = refobjid AND extname IN ('tch', 'tch_postgis') AND deptype = 'e'
    LEFT JOIN pg_proc AS p ON (classid, objid) = ('pg_proc'::regclass, p.oid)
    LEFT JOIN pg_class AS v ON (classid, objid, relkind) = ('pg_class'::regclass, v.oid, 'v')
    LEFT JOIN columns AS c ON c.reltype = coalesce(prorettype, v.reltype)
    LEFT JOIN pg_description ON (classoid, objoid, pg_description.objsubid) = (classid, objid, 0)
    WHERE coalesce(p.oid, v.oid) IS NOT NULL AND coalesce(description, '') NOT LIKE 'internal%'
), entries AS (
    SELECT section, name, format(E'### %s\n\n%s. In `%s`; see [the manual](%s).\n\n```\n%s\n```\n', name,
                                 upper(left(description, 1)) || substr(description, 2), extname, replace(link, '%', name), wrapped) AS entry
    FROM objects
    LEFT JOIN links ON substr(name, 5) = ANY (string_to_array(names, ' ')),
    -- Types get their short names, defaults lose their casts, and lines break after a comma.
    replace(replace(declaration, 'timestamp with time zone', 'timestamptz'), 'double precision', 'float8') AS short,
    regexp_replace(replace(short, ' DEFAULT ', ' = '), '::[a-z8]+(\[\])?', '', 'g') AS plain,
    regexp_replace(plain, '([^\n]{75,100},) ', E'\\1\n    ', 'g') AS wrapped
)
SELECT E'# Reference\n\nEvery public function and view, with its types. `scripts/reference` writes this page from the catalog.\n'
       || string_agg(format(E'\n## %s\n\n%s', substr(section, 3), entries), '' ORDER BY section)
FROM (SELECT section, string_agg(entry, E'\n' ORDER BY name COLLATE "C") AS entries FROM entries GROUP BY section) AS sections;
