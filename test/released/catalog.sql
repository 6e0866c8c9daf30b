-- Everything that the two extensions consist of, to compare an updated database with a fresh one.
SELECT extname, extversion, pg_describe_object(classid, objid, 0), d.description,
       CASE classid
           WHEN 'pg_proc'::regclass THEN
               (SELECT concat(CASE prokind WHEN 'a' THEN (SELECT a::text FROM pg_aggregate, format('%s %s %s %s', aggtransfn, aggfinalfn,
                                                                 aggcombinefn, aggtranstype::regtype) AS a WHERE aggfnoid = objid)
                                           ELSE pg_get_functiondef(oid) END, proacl) FROM pg_proc WHERE oid = objid)
           WHEN 'pg_class'::regclass THEN (SELECT concat(pg_get_viewdef(oid), relacl) FROM pg_class WHERE oid = objid)
           WHEN 'pg_type'::regclass THEN
               (SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
                FROM pg_type AS t JOIN pg_attribute ON attrelid = typrelid WHERE t.oid = objid)
       END
FROM pg_depend
JOIN pg_extension AS e ON e.oid = refobjid
LEFT JOIN pg_description AS d ON (classoid, objoid) = (classid, objid)
WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e' AND extname IN ('tch', 'tch_postgis')
ORDER BY 1, 3
