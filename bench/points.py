"""Trips between points, and isochrones."""
from .report import Figures, number
from .sets import RUSH
from .workload import Workload, WorkloadError

TRIPS = 10_000
ISOCHRONES = 20


def measure_points(workload: Workload) -> bool:
    """Points lie some metres beside the middle of random edges."""
    if not workload.file("geometry").exists():
        raise WorkloadError("this needs a workload with geometry.csv")
    db = workload.db
    workload.load_table("geometry")
    workload.make_trips(TRIPS)
    db.run("""ALTER TABLE geometry RENAME TO wkt;
              CREATE EXTENSION tch_postgis CASCADE;
              CREATE TABLE lines AS SELECT e.*, g.geom::geometry FROM edges AS e JOIN wkt AS g USING (id);
              CREATE TABLE spots AS
              SELECT row_number() OVER (ORDER BY random()) AS n,
                     ST_Project(ST_Transform(ST_LineInterpolatePoint(geom, 0.3 + 0.4 * random()), 4326)::geography,
                                10, 6.28 * random())::geometry AS geom
              FROM lines, generate_series(1, 3);
              CREATE TABLE point_trips AS
              SELECT t.n, a.geom AS origin, b.geom AS destination, departure
              FROM trips AS t JOIN spots AS a ON a.n = 2 * t.n JOIN spots AS b ON b.n = 2 * t.n + 1;
              CREATE TABLE fleet AS SELECT array_agg(origin) FROM point_trips WHERE n <= 1000""")
    figures = Figures(workload)
    build = workload.build(edges="TABLE lines")
    figures.add("`tch_build` with geometry", build.seconds)
    figures.add("bytes a vertex with geometry", number(build.bytes / build.vertices))
    for name, call, count in (
            ("`tch_snap` in bulk", "tch_snap('h', origin)", TRIPS),
            ("`tch_geo_travel_time` in bulk", "tch_geo_travel_time('h', origin, destination, departure)", TRIPS),
            ("`tch_geo_route` in bulk", "tch_geo_route('h', origin, destination, departure)", TRIPS // 10),
            ("`tch_geo_nearest`, 5 of 1,000", "tch_geo_nearest('h', destination, (TABLE fleet), 5, departure)", 100),
            ("`tch_geo_matrix`, 1,000 × 1,000", f"tch_geo_matrix('h', (TABLE fleet), (TABLE fleet), {RUSH})", 1),
            ("a 15-minute isochrone", f"tch_isochrone('h', origin, '{{15 min}}', {RUSH})", ISOCHRONES)):
        if not db.value("SELECT count(*) FROM pg_proc WHERE proname = %s", call.partition("(")[0]):
            figures.add(name, "this checkout lacks it")
            continue
        seconds = db.best_seconds(f"SELECT count(r) FROM point_trips, {call} AS r WHERE n <= %s", count)
        figures.add(name, seconds / count)
    db.run(f"""
        CREATE TABLE junctions AS SELECT DISTINCT ON (source) source AS node, ST_StartPoint(geom) AS geom FROM lines;
        CREATE INDEX ON junctions USING gist (geom);
        CREATE TABLE areas AS
        WITH centres AS MATERIALIZED (
            SELECT node, v.geom FROM point_trips, tch_snap('h', origin) JOIN junctions AS v USING (node)
            WHERE n <= {ISOCHRONES})
        SELECT node, within, i.geom FROM centres AS c, tch_isochrone('h', c.geom, '{{5 min, 10 min}}', {RUSH}) AS i;
        ANALYZE junctions, areas;
        CREATE TABLE inside AS
        SELECT a.node AS origin, within, v.node FROM areas AS a JOIN junctions AS v ON ST_Intersects(a.geom, v.geom)""")
    over = db.value(f"""
        SELECT avg((tch_travel_time('h', origin, node, {RUSH}) <= extract(epoch FROM within) IS NOT TRUE)::int)
        FROM inside""")
    figures.add("vertices inside isochrones of 5 and 10 minutes that are over the limit", f"{100 * over:.1f} %")
    figures.print()
    return True
