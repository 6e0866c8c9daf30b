\echo Use "ALTER EXTENSION tch UPDATE" to load this file. \quit

-- A fresh install runs this too, after the earlier scripts. Nothing released is dropped, so users' views and
-- functions that depend on it stay. Every function is named with its arguments, since a user may have overloaded it.

COMMENT ON FUNCTION tch_verify(regclass, integer) IS
    'checks the stored structure and the overlays, and random answers against Dijkstra';
