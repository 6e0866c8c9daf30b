"""A firm's hierarchy with all that it has set and learned, updated to a map in which some ways have changed."""
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Protocol

from .osm import U_TURN

NOON = "timestamptz '2027-03-01 12:00Z'"
NEW_IDS = 90_000_000_000


class Connection(Protocol):
    def run(self, sql: str, *parameters: Any) -> Any: ...

    def rows(self, sql: str, *parameters: Any) -> Any: ...


class ChangedMap:
    """An extract as lines of OPL, with a twentieth of its roads split, joined, added to or removed."""

    def __init__(self, extract: Path) -> None:
        text = subprocess.run(["osmium", "cat", "-f", "opl,add_metadata=false", extract], check=True,
                              stdout=subprocess.PIPE, text=True).stdout
        self.objects = {line.split(" ")[0]: {field[0]: field[1:] for field in line.split(" ")[1:]}
                        for line in text.split("\n") if line}
        self.added: list[int] = []
        in_relations = {member.split("@")[0] for name, fields in self.objects.items()
                        if name[0] == "r" and "restriction" in fields["T"] for member in fields["M"].split(",")}
        roads = [name for name, fields in self.objects.items() if name[0] == "w" and name not in in_relations
                 and any(f"highway={kind}" in fields["T"] for kind in ("residential", "tertiary", "secondary",
                                                                       "primary"))
                 and all(node in self.objects for node in self.nodes(name))]
        self.starting_at = {self.nodes(name)[0]: name for name in roads}
        draw = random.Random(1)
        for i, name in enumerate(draw.sample(roads, len(roads) // 20)):
            if name in self.objects:
                (self.split, self.join, self.add_to, self.objects.pop)[i % 4](name)

    def nodes(self, way: str) -> list[str]:
        return self.objects[way]["N"].split(",")

    def new(self, kind: str, fields: dict[str, str]) -> str:
        name = f"{kind}{NEW_IDS + len(self.objects)}"
        while name in self.objects:
            name = f"{kind}{int(name[1:]) + 1}"
        self.objects[name] = fields
        return name

    def node_between(self, a: str, b: str, aside: float = 0) -> str:
        return self.new("n", {"T": ""} | {
            axis: f"{0.7 * float(self.objects[a][axis]) + 0.3 * float(self.objects[b][axis]) + aside:.7f}"
            for axis in "xy"})

    def split(self, way: str) -> None:
        """At a new node. The second piece is turned round, if it may be."""
        first, *rest = self.nodes(way)
        middle, tags = self.node_between(first, rest[0]), self.objects[way]["T"]
        turned = not any(word in tags for word in ("oneway", "junction", "forward", "backward"))
        self.objects[way]["N"] = f"{first},{middle}"
        self.new("w", {"T": tags, "N": ",".join([middle, *rest][::-1 if turned else 1])})

    def join(self, way: str) -> None:
        other = self.starting_at.get(self.nodes(way)[-1])
        if other is None or other == way or other not in self.objects \
                or self.objects[other]["T"] != self.objects[way]["T"] \
                or self.nodes(other)[0] != self.nodes(way)[-1]:
            return self.split(way)
        self.objects[way]["N"] = ",".join(self.nodes(way) + self.nodes(other)[1:])
        del self.objects[other]

    def add_to(self, way: str) -> None:
        """A street that leaves it at a new node, and comes back at its end."""
        first, *rest = self.nodes(way)
        middle = self.node_between(first, rest[0])
        self.objects[way]["N"] = ",".join([first, middle, *rest])
        street = self.new("w", {"T": "highway=residential",
                                "N": f"{middle},{self.node_between(first, rest[-1], 0.001)},{rest[-1]}"})
        self.added.append(int(street[1:]))

    def write(self, file: Path) -> Path:
        text = "".join(" ".join([name, *(key + value for key, value in fields.items())]) + "\n" for name,
                       fields in self.objects.items())
        subprocess.run(["osmium", "cat", "-F", "opl", "-O", "-o", file], check=True, input=text, text=True)
        return file


@dataclass
class Outcome:
    untouched: int
    largest_gap: float  # in seconds, among those
    reshaped: int
    largest_share: float  # likewise
    turning: int  # trips left out, since a change elsewhere has made a U-turn the only way, or no longer so
    closed_metres: float
    opened_metres: float  # that were closed, and are still there
    shut_metres: float  # that are closed now, on edges which have no part that was


def try_new_map(db: Connection, osm2tch: Callable[..., Any], extract: Path, folder: Path, trips: int) -> Outcome:
    osm2tch(extract, "--time-zone", "UTC")
    db.run("""INSERT INTO osm_edits SELECT DISTINCT osm_way, jsonb '{"maxspeed": "10"}' FROM osm_roads
        WHERE mod(osm_way, 37) = 0""")
    osm2tch(extract, "--update")
    db.run(f"""
        CREATE TABLE pairs AS
        WITH ends AS (SELECT row_number() OVER (ORDER BY md5(id::text)) AS n, source, ST_StartPoint(geom) AS place
            FROM osm_roads)
        SELECT a.n, a.source, b.source AS target, a.place AS origin, b.place AS destination,
               {NOON} + mod(a.n * 7, 600) * interval '1 min' - interval '5 h' AS departure
        FROM ends AS a JOIN ends AS b ON b.n = a.n + 1 WHERE a.n <= {trips};
        -- Drivers are slower in the west of the map.
        CREATE TABLE fixes AS
        SELECT n AS id, ST_Force2D(fix) AS geom,
               p.departure + t * (1.2 + 0.5 * (ST_X(origin) < (SELECT avg(ST_X(origin))
                   FROM pairs))::int) * interval '1 s' AS seen_at
        FROM pairs AS p, tch_geo_route('osm', origin, destination, p.departure) AS r,
               generate_series(0, r.travel_time::int, 10) AS t,
             ST_GeometryN(ST_LocateAlong(r.geom, extract(epoch FROM p.departure) + t), 1) AS fix
        WHERE r.travel_time BETWEEN 30 AND 3600""")
    db.run("SELECT tch_learn('osm', 'fixes', 'learned')")
    db.run("SELECT tch_rebuild('osm', 'learned_traffic', 'learned_patterns')")
    db.run(f"""
        SELECT tch_set_live('osm',
               'SELECT id AS edge_id, 2.5 AS time_factor FROM osm_roads WHERE mod(osm_way, 5) = 0', {NOON});
        SELECT tch_set_incidents('osm', $$SELECT id AS edge_id, mod(osm_way, 2) = 0 AS closed, 0.4 AS speed_factor,
            tstzrange({NOON}, {NOON} + interval '2 h') AS during FROM osm_roads WHERE mod(osm_way, 29) < 2$$)""")

    def remember(name: str) -> None:
        db.run("SELECT tch_load('osm')")
        db.run(f"""CREATE TABLE {name} AS SELECT *, {U_TURN} AS turns
                   FROM (SELECT n, max(agg_cost) AS time, array_agg(edge ORDER BY seq) AS edges
                         FROM pairs AS p, tch_route('osm', source, target, p.departure) GROUP BY n) AS routes;
                   CREATE TABLE {name}_roads AS SELECT id, osm_way, geom::geography,
                       id IN (SELECT edge_id FROM tch_incidents('osm') WHERE closed) AS closed FROM osm_roads""")
    remember("before")
    changed = ChangedMap(extract)
    osm2tch(changed.write(folder / "changed.osm.pbf"), "--update")
    remember("after")
    times = db.rows("""
        WITH sets AS (SELECT ARRAY(SELECT old_id FROM osm_changes) AS retired,
                             ARRAY(SELECT old_id FROM osm_changes WHERE new_id IS NULL) AS removed,
                             ARRAY(SELECT id FROM after_roads EXCEPT SELECT id FROM before_roads) AS fresh,
                             ARRAY(SELECT id FROM after_roads WHERE osm_way = ANY (%s::bigint[])) AS added)
        SELECT count(*) FILTER (WHERE NOT touched), max(abs(a.time - b.time)) FILTER (WHERE NOT touched),
               count(*) FILTER (WHERE touched AND NOT turning),
               max(abs(a.time / nullif(b.time, 0) - 1)) FILTER (WHERE touched AND NOT turning), count(*)
                   FILTER (WHERE turning)
        FROM before AS b JOIN after AS a USING (n), sets,
             LATERAL (SELECT b.edges && retired OR a.edges && fresh, a.turns <> b.turns) AS t (touched, turning)
        WHERE NOT b.edges && removed AND NOT a.edges && added""", changed.added)[0]
    closures = db.rows("""
        WITH was AS (SELECT ST_Union(ST_Buffer(geom, 0.3)::geometry) AS area FROM before_roads WHERE closed),
             now AS (SELECT ST_Union(ST_Buffer(geom, 0.3)::geometry) AS area FROM after_roads WHERE closed)
        SELECT (SELECT sum(ST_Length(geom)) FROM before_roads WHERE closed),
               (SELECT sum(ST_Length(ST_Difference(geom::geometry, area)::geography)) FROM before_roads, now
                WHERE closed AND id NOT IN (SELECT old_id FROM osm_changes WHERE new_id IS NULL)),
               (SELECT coalesce(sum(ST_Length(geom)), 0) FROM after_roads, was
                WHERE closed AND ST_Length(ST_Intersection(geom::geometry, area)::geography) < least(1,
                    ST_Length(geom) / 2))""")[0]
    return Outcome(*times, *closures)
