\echo Use "ALTER EXTENSION tch UPDATE" to load this file. \quit

-- A fresh install runs this too, after the script of 0.1.0. Nothing released is dropped, so users' views and
-- functions that depend on it stay.

-- A vacuum that shortens a hierarchy's table would cancel the queries of standbys.
DO $$
DECLARE
    hierarchy pg_catalog.regclass;
BEGIN
    FOR hierarchy IN
        SELECT oid FROM pg_catalog.pg_class
        WHERE reloftype = 'tch_storage'::pg_catalog.regtype::pg_catalog.oid AND relkind = 'r' AND relpersistence <> 't'
          AND coalesce(reloptions::pg_catalog.text, '') NOT LIKE '%vacuum_truncate%'
    LOOP
        EXECUTE pg_catalog.format('ALTER TABLE %s SET (vacuum_truncate = off, toast.vacuum_truncate = off)',
                                  VARIADIC ARRAY[hierarchy::pg_catalog.text]);
    END LOOP;
END $$;
