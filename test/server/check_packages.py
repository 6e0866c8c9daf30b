"""Installed from the Debian package or from a clone, the extension runs the README's first example.

Each is made from the last commit, outside the checkout, and installed into a folder that a throwaway server reads.
Most objects are those that the checkout has compiled already.
"""
import json
import os
import re
import subprocess
import tempfile
import unittest
import zipfile
from pathlib import Path

from harness import ROOT, Client, cluster_script
from osm_maps import streets

OPTIONS = {"DEB_BUILD_OPTIONS": "nocheck noautodbgsym", "MAKEFLAGS": "", "BUILT_IN": str(ROOT)}


def run(*command, folder):
    with tempfile.TemporaryDirectory() as programs:
        Path(programs, "g++").symlink_to(ROOT / "test/server/cached_compiler")
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                              env={**os.environ, **OPTIONS, "PATH": f"{programs}:{os.environ['PATH']}"})
    assert done.returncode == 0, done.stdout
    return done.stdout


class Packages(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.scratch.chmod(0o755)
        self.clone, self.installed = self.scratch / "pg_tch", self.scratch / "installed"
        run("git", "clone", ROOT.as_uri(), self.clone, folder=self.scratch)
        self.version = re.search("default_version = '(.*)'", (self.clone / "tch.control").read_text())[1]

    def require_first_examples(self, program):
        folder = cluster_script("create-from", self.installed)
        self.addCleanup(cluster_script, "destroy", folder)
        client = Client(folder)
        self.addCleanup(client.connection.close)
        blocks = (self.clone / "README.md").read_text().split("<!-- example: readme -->\n```sql")
        preparation, question = (block.split("```")[0] for block in blocks[1:3])
        client.run(preparation)
        self.assertEqual(client.value(question).strftime("%H:%M"), "07:25")
        self.assertIn(f"{folder}/stage/", client.value("SELECT pg_read_file('/proc/self/maps')"))
        (self.scratch / "map.osm").write_bytes(streets("").xml())
        run(program, "map.osm", "-h", folder, "-d", "postgres", folder=self.scratch)
        self.assertGreater(client.value("SELECT tch_geo_travel_time('osm', 'POINT(0 0.018)', 'POINT(0.009 0.018)')"),
                           60)

    def test_the_debian_package(self):
        run("pg_buildext", "updatecontrol", folder=self.clone)
        run("dpkg-buildpackage", "--build=binary", "--no-sign", folder=self.clone)
        (package,) = self.scratch.glob(f"postgresql-{os.environ['PG_MAJOR']}-tch_{self.version}*.deb")
        depends = run("dpkg-deb", "--field", package, "Depends", folder=self.scratch)
        self.assertIn(f"postgresql-{os.environ['PG_MAJOR']}", depends)
        self.assertIn("libstdc++6", depends)
        run("dpkg-deb", "--extract", package, self.installed, folder=self.scratch)
        self.assertIn("/usr/bin/osm2tch", run("dpkg-deb", "--info", package, "postinst", folder=self.scratch))
        self.require_first_examples(self.installed / f"usr/lib/postgresql/{os.environ['PG_MAJOR']}/bin/osm2tch")

    def test_a_clone(self):
        self.assertIn("osm2tch is left out", run("make", "OSM_HEADERS=absent.hpp", folder=self.clone))
        self.assertEqual([(self.clone / file).exists() for file in ("tch.so", "out/osm2tch")], [True, False])
        run("make", folder=self.clone)
        run("make", "install", f"DESTDIR={self.installed}", folder=self.clone)
        self.require_first_examples(self.installed / "usr/local/bin/osm2tch")

    def test_the_pgxn_archive_is_the_clone_with_true_metadata(self):
        run("make", "dist", folder=self.clone)
        top = f"pg_tch-{self.version}/"
        with zipfile.ZipFile(self.clone / f"out/pg_tch-{self.version}.zip") as archive:
            files = {name.removeprefix(top) for name in archive.namelist() if not name.endswith("/")}
            meta = json.loads(archive.read(top + "META.json"))
        self.assertEqual(files, set(run("git", "ls-files", folder=self.clone).splitlines()))
        self.assertLessEqual({"abstract", "license", "maintainer", "meta-spec"}, meta.keys())
        self.assertEqual((meta["name"], meta["version"]), ("pg_tch", self.version))
        self.assertEqual({f"{name}.control" for name in meta["provides"]}, {f for f in files if f.endswith(".control")})
        for extension in meta["provides"].values():
            self.assertEqual(extension["version"], self.version)
            self.assertLessEqual({extension["file"], extension["docfile"]}, files)
