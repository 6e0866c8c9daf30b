-- What programs can rely on, a line each, as in signatures.txt: functions, the columns of their rows and of
-- the views, and the settings. What is commented as internal is left out.
WITH members AS (
    SELECT classid, objid FROM pg_depend JOIN pg_extension AS e ON e.oid = refobjid
    WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e' AND extname IN ('tch', 'tch_postgis')
)
SELECT format('function %s(%s) returns %s', proname, pg_get_function_arguments(p.oid), pg_get_function_result(p.oid))
FROM pg_proc AS p JOIN members ON (classid, objid) = (p.tableoid, p.oid)
WHERE NOT obj_description(p.oid, 'pg_proc') ^@ 'internal'
UNION ALL
SELECT format('columns %s(%s)', relname,
              string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum))
FROM pg_class AS c
JOIN members ON (classid, objid) = ('pg_type'::regclass, c.reltype) OR (classid, objid) = (c.tableoid, c.oid) AND relkind = 'v'
JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
GROUP BY relname, classid
HAVING classid = 'pg_class'::regclass OR min(relkind::text) = 'c'
UNION ALL
SELECT concat_ws(' ', 'setting', name, vartype, unit) FROM pg_settings WHERE name ^@ 'tch.'
ORDER BY 1
