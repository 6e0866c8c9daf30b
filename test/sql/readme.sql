-- The README's examples, as they stand there.
SET TIME ZONE 'Europe/Berlin';
SET DateStyle = ISO;
\i out/examples/readme.sql
DROP TABLE city, roads, traffic;
DROP EXTENSION tch;
