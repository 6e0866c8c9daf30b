-- Build a hierarchy from the tables roads, traffic and rush_hours.
CREATE EXTENSION tch;
SELECT tch_build('city',
                 'SELECT id, source, target, cost, reverse_cost FROM roads',
                 'SELECT edge_id, reverse, pattern_id FROM traffic',
                 'SELECT pattern_id, time_factor FROM rush_hours',
                 time_zone => 'Europe/Berlin');
