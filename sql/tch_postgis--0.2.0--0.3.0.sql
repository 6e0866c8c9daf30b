\echo Use "ALTER EXTENSION tch_postgis UPDATE" to load this file. \quit

-- A fresh install runs this too, after the earlier scripts. It changes only the version, which follows that of tch.
