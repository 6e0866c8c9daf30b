-- Build a hierarchy from the tables roads, traffic and rush_hours.
CREATE EXTENSION tch_postgis CASCADE;
SELECT tch_build('city',
                 'SELECT id, source, target, cost, reverse_cost, geom FROM roads',
                 'SELECT edge_id, reverse, pattern_id FROM traffic',
                 'SELECT pattern_id, time_factor FROM rush_hours',
                 time_zone => 'Europe/Berlin');
