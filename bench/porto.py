"""Porto as a user has it: from osm2tch, with assumed traffic and with what its taxis' traces teach.

This checkout makes the tables once. So another that is measured beside it builds from the very same rows."""
import functools
import os
import subprocess
from pathlib import Path

from .database import Database
from .gps import load_taxi_trips
from .sides import alone, own_host

TABLES = ("osm_roads", "osm_traffic", "osm_patterns", "osm_restrictions", "fleet_traffic", "fleet_patterns", "trips")
# The start of the names of each traffic's tables.
TRAFFIC = {"assumed": "osm", "learned": "fleet"}


@functools.cache
def porto_dump(data: Path) -> bytes:
    """The table trips has 10,000 pairs of points in residential streets, and of junctions beside them."""
    with alone():
        db = Database()
        db.run("CREATE EXTENSION IF NOT EXISTS tch_postgis CASCADE")
        load_taxi_trips(db, data)
        db.run("SELECT tch_learn('osm', 'taxi_trips', 'fleet')")
        db.run("""CREATE TABLE trips AS
                  WITH spots AS (SELECT row_number() OVER (ORDER BY md5(id::text)) AS n, source,
                                        ST_LineInterpolatePoint(geom, 0.4) AS spot
                                 FROM osm_roads WHERE highway = 'residential')
                  SELECT a.n, a.spot AS origin, b.spot AS destination, a.source, b.source AS target
                  FROM spots AS a JOIN spots AS b ON b.n = a.n + 10000 WHERE a.n <= 10000""")
        dump = subprocess.run(["pg_dump", *(f"--table={table}" for table in TABLES)], check=True,
                              stdout=subprocess.PIPE).stdout
        db.run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        db.close()
    return dump


def load_porto(db: Database, data: Path) -> None:
    """Into an empty database."""
    dump = porto_dump(data)
    db.run("CREATE EXTENSION tch_postgis CASCADE")
    subprocess.run(["psql", "-Xq", "--set=ON_ERROR_STOP=1", "--host", own_host() or os.environ["PGHOST"]], input=dump,
                   check=True, stdout=subprocess.DEVNULL)
    db.run("VACUUM ANALYZE")


def build_porto(db: Database, traffic: str) -> None:
    """Builds the hierarchy h."""
    db.run("SELECT tch_build('h', 'osm_roads', %s, %s, 'osm_restrictions', time_zone => 'Europe/Lisbon', "
           "replace => true)", f"{TRAFFIC[traffic]}_traffic", f"{TRAFFIC[traffic]}_patterns")
    db.run("CHECKPOINT")
